"""TOML files as editors save them, and TOML plants that name tables."""

import pytest

from omopt.common.errors import InputError
from omopt.files.plans import load_plan
from omopt.files.plants import load_plant
from omopt.files.toml import MAX_TOML_BYTES, read_toml
from omopt.studies.resolving import read_study
from tests.support import CONFIGS

TEXT = 'name = "Kühler\xa01"\nhorizon = 10\n'
PLANT = 'horizon = 10\nfixed_cost = 1\ncomponents = "data\\\\parts.csv"\ndependencies = "data/links.csv"\n'


@pytest.mark.parametrize(
    "content",
    [
        *(TEXT.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252")),
        TEXT.replace("\n", "\r").encode(),
        TEXT.replace(" =", "\xa0=").encode(),
        f"```toml\n{TEXT}```\n".encode(),
    ],
)
def test_any_saving_gives_the_same_data(tmp_path, content):
    (tmp_path / "a.toml").write_bytes(content)
    assert read_toml(tmp_path / "a.toml") == {"name": "Kühler\xa01", "horizon": 10}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a = 1\nb = 1,5\n", "line 2.*decimal point"),
        ("a = “x”\n", "straight quotes"),
        ('a = "C:\\parts.csv"\n', "with /"),
        ("a = day\n", "in quotes"),
        ("a = [1,\n", "is closed"),
        pytest.param("a = " + "[" * 5000, "nested", id="nested"),
        pytest.param("#" * (MAX_TOML_BYTES + 1), "limit is 10 MB", id="large"),
    ],
)
def test_a_fault_is_named(tmp_path, text, message):
    (tmp_path / "a.toml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        read_toml(tmp_path / "a.toml")


def test_what_is_no_file_is_refused(tmp_path):
    for path, message in ((tmp_path, "is a folder"), (tmp_path / "none.toml", "cannot be read")):
        with pytest.raises(InputError, match=message):
            read_toml(path)


@pytest.mark.parametrize(
    ("read", "name", "message"),
    [
        (load_plant, "study", "expected a plant, but this is a study. `omopt run`"),
        (load_plant, "today", "expected a plant, but this is a plan"),
        (load_plan, "pump", "expected a plan, but this is a plant"),
        (read_study, "pump", "expected a study, but this is a plant. `omopt tune`"),
    ],
)
def test_a_file_of_another_kind_is_called_what_it_is(read, name, message):
    with pytest.raises(InputError, match=message):
        read(CONFIGS / f"{name}.toml")


def test_a_run_in_place_of_a_plan_has_its_plans_named(tmp_path):
    (tmp_path / "plans").mkdir()
    (tmp_path / "plans/age.toml").write_text('policy = "age"')
    with pytest.raises(InputError, match=r"is a run folder. Name one of its plans: .*age\.toml"):
        load_plan(tmp_path)


@pytest.fixture
def plant(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/parts.csv").write_text("name;shape;scale;PM cost;CM cost\nA;2;1,250;5;9\nB;2;7;5;9\n")
    (tmp_path / "data/links.csv").write_text("component,with,cost\nB,A,2\n")
    return tmp_path / "plant.toml"


def test_a_plant_settles_its_tables(plant):
    plant.write_text(PLANT)
    with pytest.raises(InputError, match=r"parts.csv, row 2.*--decimal.*\[tables\]"):
        load_plant(plant)
    plant.write_text(PLANT + '[tables]\ndecimal = "comma"\n')
    assert load_plant(plant).components[0].lifetime.scale == 1.25
    assert load_plant(plant).stop_cost(["A", "B"]) == 1 + 5 + 2
    assert load_plant(plant, decimal="point").components[0].lifetime.scale == 1250


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLANT + '[tables]\ndecimals = "comma"\n', 'Did you mean "decimal"'),
        (PLANT + "[tables]\ndecimal = 2\n", "tables.decimal: expected point or comma"),
        (PLANT + '[tables]\nencoding = "hex"\n', "tables.encoding: expected a name"),
        (PLANT.replace("parts", "bits"), "plant.toml, components: there is no file"),
    ],
)
def test_a_fault_in_naming_tables_is_named(plant, text, message):
    plant.write_text(text)
    with pytest.raises(InputError, match=message):
        load_plant(plant)
