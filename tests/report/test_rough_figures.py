"""Figures whose digits are cut to what uncertain lifetimes deserve."""

import pytest

from omopt.simulation.plausible import Spread
from omopt.wording.uncertainty import range_of


@pytest.mark.parametrize(
    ("ends", "words"),
    [
        ((1234.5, 2345.6), "1,230 to 2,350"),
        ((3.6, 4.4), "3.6 to 4.4"),
        ((5001.0, 5003.0), "5,001 to 5,003"),
        ((0.0, 0.0), "0 to 0"),
    ],
)
def test_the_ends_of_a_range_are_told_apart(ends, words):
    assert range_of(Spread(sum(ends) / 2, ends), like=5000) == words
