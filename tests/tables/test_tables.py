"""The table reader: any everyday saving gives the clean file's plant, or says why not."""

import codecs

import pytest
from hypothesis import given
from hypothesis import strategies as st

from omopt.common.errors import InputError
from omopt.files.plants import load_plant
from omopt.tables import delimited, reader
from omopt.tables.numbers import parse_number

HEADER = "Component,Beta,Eta,PM cost,Corrective cost\n"
CLEAN = HEADER + "Kühler,1.726,1486,1364.5,2456\nSeal B,2.5,507.25,544,12161\n"
EUROPEAN = HEADER.replace(",", ";") + "Kühler;1,726;1.486;1.364,5;2.456\nSeal B;2,5;507,25;544;12.161\n"
EXPECTED = [("Kühler", 1.726, 1486, 1364.5, 1091.5), ("Seal B", 2.5, 507.25, 544, 11617)]


@pytest.fixture
def read(tmp_path):
    def rows(content, **options):
        path = tmp_path / "parts.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        plant = load_plant(path, horizon=2000, fixed_cost=100, **options)
        return [
            (c.name, c.lifetime.shape, c.lifetime.scale, c.preventive_cost, c.failure_surplus)
            for c in plant.components
        ]

    return rows


SAVINGS = {
    "clean": CLEAN,
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "big-endian mark": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "old mac": CLEAN.replace("\n", "\r"),
    "european": EUROPEAN,
    "european euros": EUROPEAN.replace("364,5", "364,50 €").replace("544", "544,- EUR").encode("cp1252"),
    "spaced thousands": EUROPEAN.replace(".", "\xa0"),
    "swiss": CLEAN.replace("12161", "CHF 12'161.00"),
    "dollars": CLEAN.replace("12161", '"$12,161"').replace("1364.5", '"$1,364.50"'),
    "sep line": "sep=;\n" + EUROPEAN,
    "title": "Parts, costs; and so on,,,,\n,,,,\n# Component,Pump\n" + CLEAN,
    "case and spaces": CLEAN.replace(HEADER, HEADER.upper()).replace(",", " , "),
    "keys": CLEAN.replace(HEADER, "name,shape,scale,preventive_cost,corrective_cost\n"),
    "units in headers": CLEAN.replace(HEADER, "Part,Shape β,Scale (η) [h],PM cost ($),cm_cost_usd\n"),
    "units row": CLEAN.replace(HEADER, HEADER + ",-,days,$,$\n"),
    "empty rows": CLEAN.replace("\n", "\n\n,,,,\n  \n"),
    "totals": CLEAN + "Total,4.226,1993.25,1908.5,14617\n",
    "header again": CLEAN.replace("Seal B", HEADER + "Seal B"),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "decomposed accent": CLEAN.replace("ü", "u\u0308").replace("l B", "l\xa0B"),
    "full-width digits": CLEAN.replace("1486", "１４８６"),
    "remark of two lines": CLEAN.replace("cost\n", "cost,Note\n").replace(
        "2456", '2456,"a\nb, c, d, e, f, g, h"'
    ),
}


@pytest.mark.parametrize("saving", SAVINGS)
def test_an_everyday_saving_gives_the_same_plant(read, saving):
    assert read(SAVINGS[saving]) == EXPECTED


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1251", "Насос Подшипник Уплотнение"),
        ("cp1253", "Ρουλεμάν Αντλία"),
        ("cp1250", "Łożysko Wał"),
        ("cp932", "ベアリング 軸受"),
        ("gbk", "轴承 密封 叶轮"),
        ("cp949", "베어링 임펠러 모터 펌프 압력센서"),
    ],
)
def test_a_code_page_is_recognised_by_its_words(read, page, names):
    text = HEADER + "".join(f"{name},2,500,1,2\n" for name in names.split())
    assert [row[0] for row in read(text.encode(page))] == names.split()


def test_an_unclear_code_page_is_settled_by_the_option(read):
    content = (HEADER + "Tätning,2,500,1,2\n").encode("cp850")
    with pytest.raises(InputError, match=r'line 2.*"Tätning" in cp850.*--encoding'):
        read(content)
    assert read(content, encoding="cp850")[0][0] == "Tätning"


@pytest.mark.parametrize(
    ("text", "with_point", "with_comma"),
    [
        (HEADER + 'A,2,"1,250",100,500\n', 1250, 1.25),
        (HEADER.replace(",", ";") + "A;2;1,250;100;500\n", 1250, 1.25),
        (HEADER.replace(",", ";") + "A;2;1.250;100;500\n", 1.25, 1250),
        (HEADER.replace(",", ";").replace("\n", ";Position\n") + "A;2;1.250;100;500;1.1\n", 1.25, 1250),
    ],
)
def test_an_ambiguous_number_is_settled_by_the_option(read, text, with_point, with_comma):
    with pytest.raises(InputError, match=r'row 2 \(A\), column "Eta": "1.250" is ambiguous.*--decimal'):
        read(text)
    assert read(text, decimal="point")[0][2] == with_point
    assert read(text, decimal="comma")[0][2] == with_comma


@pytest.mark.parametrize(
    ("text", "scale"),
    [
        (HEADER + "A,2,1.250,100,500\n", 1.25),
        (HEADER.replace("\n", ",Pumps\n") + 'A,2,1.250,100,500,"1,2"\n', 1.25),
        (HEADER + 'A,2.5,"1,250",100,500\n', 1250),
        (HEADER + 'A,"2,5",1.250,100,500\n', 1250),
        (HEADER.replace(",", ";") + "A;1,726;1,250;100;500\n", 1.25),
        (HEADER.replace(",", ";").replace("\n", ";Weight\n") + "A;2;1,250;100;500;7,5\n", 1.25),
    ],
)
def test_the_rest_of_the_file_settles_a_number(read, text, scale):
    assert read(text)[0][2] == scale


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            CLEAN.replace("507.25", "tbd"),
            r'parts.csv, row 3 \(Seal B\), column "Eta": expected a positive number, got "tbd"',
        ),
        (
            CLEAN.replace("507.25", "-5"),
            r'row 3 \(Seal B\), column "Eta": expected a positive number, got -5\.',
        ),
        (CLEAN.replace("507.25", "10³"), "expected a positive number"),
        (CLEAN.replace("507.25", "50%"), "expected a positive number"),
        (CLEAN.replace("507.25", "1e999"), "expected a positive number"),
        (CLEAN.replace("544", "5k"), 'column "PM cost": expected a number'),
        (CLEAN.replace("544", "#REF!"), 'column "PM cost": expected a number'),
        (CLEAN.replace("507.25", '"507,25"'), "same decimal mark"),
        (CLEAN.replace("12161", "12,161"), "row 3: has more cells than the header"),
        (
            CLEAN.replace("\n", ",\n").replace("cost,\n", "cost,Note\n").replace("12161", "12,161"),
            "row 3: has more",
        ),
        (
            CLEAN.replace("cost\n", "cost,Note\n").replace("2456", '2456,"6 inch').replace("161", "161,x"),
            "not closed",
        ),
        (CLEAN.replace("544", "€544").replace("2456", "$2456"), "one currency"),
        (CLEAN.replace("PM cost", "PM cost (k€)"), "one unit"),
        (CLEAN.replace("Eta", "Eta (1000 h)"), "not converted"),
        (CLEAN.replace("Beta", "Scale"), '"Scale" and "Eta" both give scale'),
        (CLEAN.replace("Eta", "Foo"), 'needs a column "scale"'),
        (CLEAN.replace("Seal B", "Kühler"), 'row 3, column "Component": duplicate name'),
        (CLEAN.encode() + b"Gr\xf6sse,2,3,4,5\n", "line 4: mixes UTF-8"),
        ("<html><table></table></html>", "web page"),
        (b"PK\x03\x04 and then nothing", "damaged"),
        (HEADER, "no rows"),
        ("", "is empty"),
    ],
)
def test_a_fault_is_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_an_unknown_column_is_ignored_with_a_notice(read, notices):
    assert read(CLEAN.replace("cost\n", "cost,Vendor,max_agee\n")) == EXPECTED
    assert 'ignored the columns "Vendor", "max_agee" (did you mean "max_age"?)' in notices.text


def test_limits(read, monkeypatch):
    with pytest.raises(InputError, match="1,000,000 characters in a line"):
        read("," * 1_100_000)
    monkeypatch.setattr(delimited, "MAX_ROWS", 50)
    with pytest.raises(InputError, match="limit of 50 rows"):
        read(CLEAN * 100)
    monkeypatch.setattr(reader, "MAX_BYTES", 10)
    with pytest.raises(InputError, match="too large"):
        read(CLEAN)


@given(st.integers(0, 10**12), st.sampled_from([".", ".,", ". ", ".'", ",", ",.", ",\u202f"]), st.booleans())
def test_any_formatted_amount_reads_back(cents, marks, with_sign):
    text = f"{cents / 100:,.2f}".translate({ord("."): marks[0], ord(","): marks[1:]})
    written = parse_number(f"€ {text}" if with_sign else text)
    assert (written.only_mark, written.value(marks[0])) == (marks[0], cents / 100)


@given(st.text("0123456789.,' eE+-$€h٣", max_size=12))
def test_no_text_crashes_the_number_parser(text):
    parse_number(text)
