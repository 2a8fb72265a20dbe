import logging

import pytest


@pytest.fixture
def notices(caplog, monkeypatch):
    """The log, whether or not the command line has taken it over in an earlier test."""
    monkeypatch.setattr(logging.getLogger("omopt"), "handlers", [])
    monkeypatch.setattr(logging.getLogger("omopt"), "propagate", True)
    return caplog
