"""Telling the reader what it cannot guess."""

import pytest
import tomli_w

import omopt
from omopt.files.plant_survey import survey_plant
from omopt.files.plant_text import plant_text
from omopt.files.plants import read_plant
from omopt.files.template import template_workbook
from omopt.tables.options import TableOptions
from tests.files.kiln_workbook import INSTRUCTIONS, kiln_sheets, write_workbook
from tests.support import CONFIGS

PARTS = "Part,Beta,Eta (days),PM cost,CM cost,Guess\nseal,2,300,150,1500,40\nshaft,3,900,400,3000,80\n"


@pytest.fixture
def load(tmp_path):
    def loaded(read, text=PARTS, **options):
        (tmp_path / "parts.csv").write_text(text)
        return omopt.load_plant(tmp_path / "parts.csv", fixed_cost=600, read=read, **options)

    return loaded


def scales(plant):
    return [component.lifetime.scale for component in plant.components]


def test_a_messy_workbook_gives_the_kiln(tmp_path):
    plant = omopt.load_plant(write_workbook(tmp_path / "kiln.xlsx"), fixed_cost=15_000, read=INSTRUCTIONS)
    assert plant == omopt.load_plant(CONFIGS / "kiln.toml")
    assert any('read "380" in place of "tbd"' in line for line in plant.warnings)
    assert any("row 14 is left out" in line for line in plant.warnings)


def test_a_plant_file_holds_instructions_and_the_caller_goes_first(tmp_path):
    write_workbook(tmp_path / "kiln.xlsx")
    (tmp_path / "stops.csv").write_text("Gap\n52\n")
    read = {place: meaning for place, meaning in INSTRUCTIONS.items() if not place.startswith("sheet")}
    read |= {"sheet Wear parts": "components", "sheet stops.csv, column Gap": "every (weeks)"}
    keys = {"fixed_cost": 1, "time_unit": "day", "components": "kiln.xlsx", "shutdowns": "stops.csv"}
    (tmp_path / "kiln.toml").write_text(tomli_w.dumps(keys | {"tables": {"read": read}}))
    plant = omopt.load_plant(tmp_path / "kiln.toml")
    assert plant.components == omopt.load_plant(CONFIGS / "kiln.toml").components
    assert plant.shutdowns[0].every == pytest.approx(364)
    in_weeks = omopt.load_plant(tmp_path / "kiln.toml", read={"column Life": "scale (weeks)"})
    assert scales(in_weeks)[0] == pytest.approx(7 * 520)


def test_a_told_column_takes_the_place_of_a_guessed_one(load):
    plant = load({"column Guess": "scale (weeks)"})
    assert (scales(plant), plant.time_unit) == ([40, 80], "week")
    assert any('ignored the column "Eta (days)"' in line for line in plant.warnings)


def test_a_told_unit_goes_before_the_files_with_a_warning(load):
    below = PARTS.replace(" (days)", "").replace("\n", "\n,,days,,,\n", 1)
    for text, header in ((PARTS, "Eta (days)"), (below, "Eta")):
        plant = load({f"column {header}": "scale (hours)"}, text)
        assert plant.time_unit == "hour"
        assert any("though the file says days" in line for line in plant.warnings)


def test_a_told_column_is_read_whatever_stands_around_it(load):
    text = PARTS.replace("Guess", "Location")
    assert load({}, text).components[0].lifetime.location == 0
    assert load({"column Location": "location"}, text).components[0].lifetime.location == 40


def test_a_column_that_is_left_out_gets_no_warning(load):
    text = PARTS.replace("Guess", "Labour cost")
    assert any("looks like a cost" in line for line in load({}, text).warnings)
    assert not any("looks like" in line for line in load({"column Labour cost": "none"}, text).warnings)
    assert load({"column Qty": "none"}, PARTS.replace("Guess", "Qty")).names == ("seal", "shaft")


def test_columns_with_one_header_go_by_number(load):
    text = PARTS.replace("Guess", "Eta (days)")
    assert scales(load({"column number 6": "scale"}, text)) == [40, 80]
    with pytest.raises(omopt.InputError, match="several columns have this header"):
        load({"column Eta (days)": "scale"}, text)


def test_a_told_header_goes_before_a_likelier_one(load):
    text = f"{PARTS}Del,Form,Skala,Planerat,Akut,\nlager,2,50,1,9,\n"
    keys = {
        "Del": "name",
        "Form": "shape",
        "Skala": "scale",
        "Planerat": "preventive_cost",
        "Akut": "corrective_cost",
    }
    read = {f"column {header}": key for header, key in keys.items()} | {"row 4 (Del)": "header"}
    assert load(read, text).names == ("lager",)


def test_the_order_in_dates_is_asked_for_and_told(load):
    text = "Part,Beta,Eta (days),PM cost,CM cost,Last replaced\nseal,2,300,150,1500,03/04/2026\n"
    with pytest.raises(omopt.InputError, match="--read dates=dmy or --read dates=mdy"):
        load({}, text, start="2026-04-05")
    ages = [load({"dates": order}, text, start="2026-04-05").ages[0] for order in ("dmy", "mdy")]
    assert ages == pytest.approx([2, 32])


@pytest.mark.parametrize(
    ("place", "meaning", "message"),
    [
        ("Guess", "scale", "expected a place such as"),
        ("column Gues", "scale", 'no such column. Did you mean "Guess"'),
        ("column Guess", "scael", 'Did you mean "scale"'),
        ("column Guess", "scale (shifts)", 'scale cannot be in "shifts"'),
        ("column Guess", "shape (days)", 'shape cannot be in "days"'),
        ("sheet Stops", "shutdowns", "there is no such sheet"),
        ("sheet parts.csv", "stops", 'cannot be read as "stops"'),
        ("setting Guess", "crews", "Name the sheet of the settings"),
        ("row 2 (shaft)", "none", 'row 2 has no "shaft"'),
        ("row 2 (shaft), column Beta, was 2", "4", 'row 2 has no "shaft"'),
        ("row 2 (seal), column Beta, was tbd", "4", 'the cell is now "2"'),
    ],
)
def test_an_instruction_that_does_not_fit_is_refused(load, place, meaning, message):
    with pytest.raises(omopt.InputError) as raised:
        load({place: meaning})
    assert f"parts.csv, {place}: " in str(raised.value) and message in str(raised.value)


def test_an_instruction_for_a_sheet_that_is_not_read_is_refused(tmp_path):
    with pytest.raises(omopt.InputError, match="sheet Stops, column Stop: no such table is read"):
        omopt.load_plant(write_workbook(tmp_path / "kiln.xlsx"), read=INSTRUCTIONS | {"sheet Stops": "none"})


def test_a_sheet_whose_columns_are_unknown_is_not_taken_to_be_empty(tmp_path):
    read = {place: meaning for place, meaning in INSTRUCTIONS.items() if "Stops, " not in place}
    with pytest.raises(omopt.InputError, match="sheet Stops, row 2"):
        omopt.load_plant(write_workbook(tmp_path / "kiln.xlsx"), fixed_cost=1, read=read)


def test_a_file_with_no_names_is_described_in_its_own_words(load):
    with pytest.raises(omopt.InputError, match=r'Row 1 has "Thing", "Beta", .*"Guess"'):
        load({"column Guess": "age"}, PARTS.replace("Part", "Thing"))
    with pytest.raises(omopt.InputError, match="is empty"):
        load({}, "\n")


def test_a_survey_has_every_bad_cell_and_drops_a_correction_of_another_value(tmp_path):
    sheets = kiln_sheets()
    sheets["Wear parts"][5][3], sheets["Wear parts"][10][2] = "soon", "steep"
    survey = survey_plant(write_workbook(tmp_path / "kiln.xlsx", sheets), {}, TableOptions(), INSTRUCTIONS)
    assert {(bad.sheet, bad.row, bad.position) for bad in survey.bad_cells} == {
        ("Wear parts", 6, 3),
        ("Wear parts", 11, 2),
    }
    assert [misfit.location for misfit in survey.misfits] == [("row 6 (inlet seal), column Life, was tbd",)]
    outage = survey.sheets[1].taken[7]
    assert (outage.field.key, outage.remark, survey.result) == ("failure_duration", "hours", None)


@pytest.mark.parametrize(
    ("name", "overrides"),
    [
        ("truck-parts.csv", {"fixed_cost": 1500, "downtime_cost": "4000 per day", "fleet.units": "30"}),
        ("pump-parts.csv", {"fixed_cost": 600, "usage": "14 h per day", "horizon": "10 years"}),
        ("template.xlsx", {"time_unit": "hour", "start": "2027-01-31"}),
    ],
)
def test_a_plant_from_tables_is_written_as_toml_that_loads_to_the_same(tmp_path, name, overrides):
    (tmp_path / name).write_bytes(template_workbook() if "xlsx" in name else (CONFIGS / name).read_bytes())
    read = read_plant(tmp_path / name, overrides, decimal=None, encoding=None)
    (tmp_path / "plant.toml").write_text(plant_text(read))
    assert omopt.load_plant(tmp_path / "plant.toml") == read.plant


@pytest.mark.parametrize(("own", "other"), [("Part", "Bauteil"), ("Beta", "Slope"), ("CM cost", "Ausfall")])
def test_the_error_for_a_missing_column_offers_an_instruction_that_works(load, own, other):
    text = PARTS.replace(own, other)
    with pytest.raises(omopt.InputError, match="--read") as raised:
        load({}, text)
    place, meaning = str(raised.value).partition("--read ")[2].strip('".').split("=")
    assert load({place.replace("HEADER", other): meaning}, text) == load({})


@pytest.mark.parametrize("file", ["pump-log.csv", "trucks-log.csv"])
def test_a_failure_log_is_no_plant(file):
    with pytest.raises(omopt.InputError, match=r"looks like failure records.*--records"):
        omopt.load_plant(CONFIGS / file, fixed_cost=600)


@pytest.mark.parametrize(
    ("title", "is_warned"),
    [("All costs in thousand EUR", True), (",,,Cost (k€),,", True), ("Mill 1000, Mfr Acme, in EUR", False)],
)
def test_thousands_in_a_title_get_a_warning(load, title, is_warned):
    assert any("above the header" in line for line in load({}, f"{title}\n{PARTS}").warnings) == is_warned


def test_a_told_unit_drops_no_thousands_in_silence(load):
    plant = load({"column Eta (1000 h)": "scale (hours)"}, PARTS.replace("days", "1000 h"))
    assert any("is read in hours, as told, though the file says" in line for line in plant.warnings)


def test_a_header_that_is_only_a_unit_keeps_it(load):
    plant = load({"column weeks": "current_interval"}, PARTS.replace("Guess", "weeks"))
    assert plant.components[0].current_interval == pytest.approx(280)


@pytest.mark.parametrize(("sheet", "is_misspelt"), [("Assumptions", False), ("Shutdwons", True)])
def test_only_a_near_name_of_a_sheet_is_taken_for_a_misspelling(tmp_path, sheet, is_misspelt):
    rows = [line.split(",") for line in PARTS.splitlines()]
    path = write_workbook(tmp_path / "parts.xlsx", {"Parts": rows, sheet: [["a remark"]]})
    assert (
        any("Did you mean" in line for line in omopt.load_plant(path, fixed_cost=1).warnings) == is_misspelt
    )
