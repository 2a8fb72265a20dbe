"""Amounts with a dash for the cents."""

import pytest

from omopt.common.errors import InputError
from tests.files.parts import from_csv

HEADER = "name,shape,scale,PM cost,surplus"
AMOUNTS = ["1.234,-", "1.234,--", "€ 1.234,–", "1.234,- EUR", "1'234.-", "Fr. 1’234.—", "CHF 1'234.--"]


@pytest.mark.parametrize("shape", ["2", "2.5", '"2,5"'])
@pytest.mark.parametrize("amount", [*AMOUNTS, "1,234.-", "1.234.-", "1 234:-", "1234,-", "1.234,="])
def test_an_amount_with_a_dash_is_whole(tmp_path, amount, shape):
    (seal,) = from_csv(tmp_path, HEADER, f'seal,{shape},300,"{amount}",9').components
    assert seal.preventive_cost == 1234


def test_it_settles_a_number_in_doubt(tmp_path):
    (seal,) = from_csv(tmp_path, HEADER, 'seal,2,300,"150,-",5.600').components
    assert seal.failure_surplus == 5600
    with pytest.raises(InputError, match="same decimal mark"):
        from_csv(tmp_path, HEADER, 'seal,2.5,300,"1.234,-",5.600')


@pytest.mark.parametrize("amount", ["12.5,-", "1.234,50,-", "1234-"])
def test_what_is_no_such_amount_is_refused(tmp_path, amount):
    with pytest.raises(InputError, match="expected a number"):
        from_csv(tmp_path, HEADER, f'seal,2,300,"{amount}",9')
