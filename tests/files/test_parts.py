"""Parts tables and workbooks as plants."""

import io
import zipfile

import openpyxl
import pytest

from omopt.common.errors import InputError
from omopt.files.plants import load_plant
from omopt.files.template import template_workbook
from omopt.plant.plant import Plant
from omopt.tables import archive

PARTS = [["Component", "Beta", "Eta", "PM cost", "Corrective cost", "Life limit"], ["A", 2.5, 500, 100, 900]]
SETTINGS = [["Horizon", 2000], ["Fixed cost", 50]]
A = {"name": "A", "lifetime": {"shape": 2.5, "scale": 500}, "preventive_cost": 100, "failure_surplus": 800}


def workbook(folder, edit=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if edit:
        edit(book)
    book.save(folder / "plant.xlsx")
    return folder / "plant.xlsx"


def from_csv(folder, text, **options):
    (folder / "parts.csv").write_text(text, encoding="utf-8")
    return load_plant(folder / "parts.csv", horizon=100, fixed_cost=1, **options)


def test_a_workbook_holds_a_whole_plant(tmp_path):
    path = workbook(
        tmp_path,
        Notes=[["Read me"]],
        Components=[
            ["Pump parts"],
            [],
            *[[None, *row] for row in [*PARTS, [7, "2,5", "1.500", 10, 20, 300]]],
        ],
        dependencies=[["Component", "With", "Cost"], ["a", 7, 30], [7, "scaffold", 5]],
        setups=[["name", "cost"], ["Scaffold", 4]],
        shutdowns=[["every", "at", "fixed cost"], [365], [None, 100, 9]],
        inspection=[["t_insp", "cost"], [30, 150]],
        settings=[
            ["Setting", "Value"],
            ["Horizon", 2, "weeks"],
            ["Time unit", "Days"],
            ["Fixed cost", "€ 50"],
            ["Discount rate", "8 %"],
            ["Inspection margin", 1],
        ],
    )
    seven = A | {"name": "7", "lifetime": {"shape": 2.5, "scale": 1500}, "preventive_cost": 10}
    expected = Plant(
        name="plant",
        time_unit="day",
        horizon=14,
        fixed_cost=50,
        discount_rate=0.08,
        components=[A, seven | {"failure_surplus": 10, "max_age": 300}],
        dependencies=[
            {"component": "A", "with": "7", "cost": 30},
            {"component": "7", "with": "Scaffold", "cost": 5},
        ],
        setups=[{"name": "Scaffold", "cost": 4}],
        shutdowns=[{"every": 365}, {"at": [100], "fixed_cost": 9}],
        inspection={"margin": 1, "price": [[30, 150]]},
    )
    assert load_plant(path).model_dump() == expected.model_dump()
    assert load_plant(path, horizon=9).horizon == 9


def test_settings_may_be_one_row(tmp_path):
    plant = load_plant(workbook(tmp_path, Sheet1=PARTS, settings=[["horizon", "fixed_cost"], [2000, 50]]))
    assert (plant.horizon, plant.fixed_cost) == (2000, 50)


def test_the_template_is_a_plant(tmp_path, notices):
    (tmp_path / "template.xlsx").write_bytes(template_workbook())
    plant = load_plant(tmp_path / "template.xlsx")
    assert plant.stop_cost(["seal", "bearing"]) == 600 + 400 + 60
    assert not notices.text


def test_every_family_that_fits_in_a_row(tmp_path):
    plant = from_csv(
        tmp_path,
        "name,distribution,shape,scale,median,sigma,MTBF,life,preventive_cost,failure_surplus\n"
        "a,Gamma,3,200,,,,,1,1\nb,Log-normal,,,500,0.4,,,1,1\nc,,,,,,800,,1,1\nd,fixed,,,,,,365,1,1\n"
        "e,,2,100,,,88.6,,1,1\n",
    )
    assert [component.lifetime.model_dump() for component in plant.components] == [
        {"distribution": "gamma", "shape": 3, "scale": 200},
        {"distribution": "lognormal", "median": 500, "sigma": 0.4},
        {"distribution": "exponential", "mean": 800},
        {"distribution": "fixed", "life": 365},
        {"distribution": "weibull", "shape": 2, "scale": 100},
    ]


@pytest.mark.parametrize("scale", ["Eta (h)", "Eta"])
def test_times_in_several_units_need_the_plants(tmp_path, scale):
    text = f"name,shape,{scale},Max age (days),PM cost,CM cost\na,2,480,2,1,2\n"
    with pytest.raises(InputError, match="--time-unit"):
        from_csv(tmp_path, text)
    (part,) = from_csv(tmp_path, text, time_unit="hours").components
    assert (part.lifetime.scale, part.max_age) == (480, 48)
    with pytest.raises(InputError, match="cannot be turned into cycles"):
        from_csv(tmp_path, text, time_unit="cycle")


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"settings": []}, "Give --fixed-cost"),
        (
            {"settings": [["horizon", -1], SETTINGS[1]]},
            r"sheet settings, row 1 \(horizon\): expected a positive",
        ),
        ({"settings": [*SETTINGS, ["discout rate", 0.1]]}, 'Did you mean "discount_rate"'),
        ({"settings": [*SETTINGS, ["discount rate", 0.1]]}, "Give --time-unit"),
        (
            {"links": [["component", "with", "cost"], ["A", "Z", 1]]},
            r'sheet links, row 2 \(A\), column "with"',
        ),
        ({"Sheet1": [PARTS[0], [*PARTS[1], "#DIV/0!"]]}, 'column "Life limit".*#DIV/0!'),
        ({"Sheet1": [PARTS[0], [*PARTS[1], "=C2*2"]]}, "a formula with no saved value"),
        ({"Sheet2": PARTS}, 'any of the sheets "Sheet1", "Sheet2"'),
    ],
)
def test_a_fault_in_a_workbook_is_named(tmp_path, sheets, message):
    with pytest.raises(InputError, match=message):
        load_plant(workbook(tmp_path, **{"Sheet1": PARTS, "settings": SETTINGS} | sheets))


def test_a_merged_cell_holds_for_each_of_its_rows(tmp_path):
    rows = [PARTS[0], [*PARTS[1], 300], ["B", 2, 400, 1, 2]]
    path = workbook(tmp_path, lambda book: book["parts"].merge_cells("F2:F3"), parts=rows, settings=SETTINGS)
    assert [component.max_age for component in load_plant(path).components] == [300, 300]


def test_a_small_workbook_with_a_far_cell_is_refused(tmp_path):
    path = workbook(tmp_path, lambda book: book["parts"].cell(90_000, 16_000, 1), parts=PARTS)
    with pytest.raises(InputError, match="20,000,000 cells"):
        load_plant(path)


def test_a_workbook_that_is_small_only_when_zipped_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(archive, "MAX_BYTES", 2_000_000)
    path = workbook(tmp_path, parts=PARTS)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as zipped:
        zipped.writestr("xl/padding.xml", " " * 3_000_000)
    with pytest.raises(InputError, match="2 MB once unzipped"):
        load_plant(path)


def with_shared_texts(folder, texts, rows):
    """A workbook as Excel writes it, with its texts in a table of their own."""
    with zipfile.ZipFile(workbook(folder, parts=[])) as zipped:
        members = {name: zipped.read(name) for name in zipped.namelist()}
    members["xl/sharedStrings.xml"] = f"<sst>{''.join(f'<si><t>{text}</t></si>' for text in texts)}</sst>"
    members["xl/worksheets/sheet1.xml"] = f"<worksheet><sheetData>{rows}</sheetData></worksheet>"
    with zipfile.ZipFile(folder / "plant.xlsx", "w", zipfile.ZIP_DEFLATED) as zipped:
        for name, content in members.items():
            zipped.writestr(name, content)
    return folder / "plant.xlsx"


@pytest.mark.parametrize(
    ("last_cell", "limit"),
    [
        ('<c r="F2"><f>C2*2</f><v>1000</v></c>', 1000),
        ('<c r="F2" t="str"><f>IF(1,"")</f><v></v></c>', None),
        ('<c r="F2" s="0"/><c r="XFD2" s="0"/>', None),
        ('<c r="F2" s="0" t="e"><f t="shared" si="0"/><v>#N/A</v></c>', "#N/A"),
        ('<c r="F2" t="e"><f>1/0</f><v>#DIV/0!</v></c>', "#DIV/0!"),
    ],
)
def test_a_formula_gives_its_saved_value(tmp_path, last_cell, limit):
    header = "".join(f'<c r="{letter}1" t="s"><v>{n}</v></c>' for n, letter in enumerate("ABCDEF"))
    cells = "".join(f'<c r="{letter}2"><v>2</v></c>' for letter in "ABCDE")
    path = with_shared_texts(
        tmp_path, PARTS[0], f'<row r="1">{header}</row><row r="2">{cells}{last_cell}</row>'
    )
    if isinstance(limit, str):
        with pytest.raises(InputError, match=limit):
            load_plant(path, horizon=1, fixed_cost=1)
    else:
        assert load_plant(path, horizon=1, fixed_cost=1).components[0].max_age == limit


@pytest.mark.parametrize(("width", "message"), [(1, "500 MB of text"), (2000, "20,000,000 cells")])
def test_a_workbook_that_swells_when_loaded_is_refused(tmp_path, width, message):
    cell = '<c t="s"><v>0</v></c>'
    rows = f"<row>{cell * width}</row>" + f"<row>{cell}</row>" * 20_000
    with pytest.raises(InputError, match=message):
        load_plant(with_shared_texts(tmp_path, ["x" * 30_000], rows))


def open_document(rows):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as zipped:
        zipped.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        zipped.writestr("META-INF/manifest.xml", "<manifest/>")
        zipped.writestr(
            "content.xml",
            f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="S">'
            f"{rows}</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    return buffer.getvalue()


def test_an_open_document_is_read_within_the_limits(tmp_path):
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    rows = "".join(
        f"<table:table-row>{''.join(map(cell.format, row[:5]))}</table:table-row>" for row in PARTS
    )
    path = tmp_path / "plant.ods"
    path.write_bytes(open_document(rows))
    assert load_plant(path, horizon=1, fixed_cost=1).components[0].failure_surplus == 800
    path.write_bytes(
        open_document(
            rows.replace("<table:table-row>", '<table:table-row table:number-rows-repeated="9000000">')
        )
    )
    with pytest.raises(InputError, match="too large"):
        load_plant(path)
