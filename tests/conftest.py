import json
import logging
from dataclasses import dataclass

import pytest
from hypothesis import settings

import omopt
from omopt.cli.app import main
from tests.support import CONFIGS

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def compressor():
    return omopt.load_plant(CONFIGS / "compressor.toml")


@pytest.fixture(scope="session")
def independent():
    return omopt.load_plant(CONFIGS / "compressor-independent.toml")


@pytest.fixture(scope="session")
def pair():
    return omopt.load_plant(CONFIGS / "pair.toml")


@pytest.fixture
def notices(caplog, monkeypatch):
    """The log, whether or not the command line has taken it over in an earlier test."""
    monkeypatch.setattr(logging.getLogger("omopt"), "handlers", [])
    monkeypatch.setattr(logging.getLogger("omopt"), "propagate", True)
    return caplog


@dataclass
class Ended:
    status: int
    out: str
    err: str

    @property
    def json(self):
        def refuse(constant):
            raise AssertionError(f"{constant} is not strict JSON")

        return json.loads(self.out, parse_constant=refuse)


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Run `omopt ...` in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(
        "omopt.cli.progress_display.PATIENCE", float("inf")
    )  # or a slow machine would say more

    def run(*arguments, status=0):
        capsys.readouterr()
        with pytest.raises(SystemExit) as leaving:
            main([str(argument) for argument in arguments])
        ended = Ended(leaving.value.code or 0, *capsys.readouterr())
        assert ended.status == status, ended.err
        return ended

    return run
