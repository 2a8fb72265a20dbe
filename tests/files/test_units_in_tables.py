"""Units in headers and in columns of their own, and warnings of what is left unread."""

import pytest

from omopt.common.errors import InputError
from tests.files.parts import from_csv, from_sheets, warnings_in


def seal(folder, headers, cells):
    lines = f"name;shape;PM cost;CM cost;{headers}", f"seal;2;1;9;{cells}"
    return from_csv(folder, *lines, time_unit="day").components[0]


@pytest.mark.parametrize(
    "header",
    [
        *(
            "Eta (op. hours)",
            "Scale in running hours",
            "Characteristic life, running hours",
            "eta_op_hrs",
            "ScaleHours",
        ),
        *(
            "Eta [hours of operation]",
            "Scale (η, h)",
            "Eta - hours run",
            "Eta (Betriebsstunden)",
            "Scale (eta) in hours",
        ),
    ],
)
def test_a_unit_in_words_in_a_header(tmp_path, notices, header):
    assert seal(tmp_path, header, 4800).lifetime.scale == pytest.approx(200)
    assert f'converted "{header}"' in notices.text
    assert not warnings_in(notices)


@pytest.mark.parametrize(
    ("headers", "cells", "scale", "limit"),
    [
        ("Eta;Life limit;Unit", "4800;2400;Hours", 200, 100),
        ("Eta;Basis;Life limit", "4800;op. hrs;2400", 200, 100),
        ("Eta;;Life limit", "4800;h;2400", 200, 100),
        ("Eta;UoM;Life limit (weeks)", "4800;H;10", 200, 70),
        ("Eta;Unit;Life limit;Unit", "4800;h;10;weeks", 200, 70),
        ("Eta;Life limit;Life limit unit;Unit of eta", "4800;10;weeks;h", 200, 70),
        ("Eta;Life limit;Warranty;Warranty unit", "200;70;3;weeks", 200, 70),
        ("Eta;Life limit;Qty;Unit", "200;70;1;pcs", 200, 70),
        ("Unit;Eta;Life limit;Vendor;Critical", "P-101;200;70;Acme;Y", 200, 70),
    ],
)
def test_a_column_of_units_is_known_by_its_content(tmp_path, notices, headers, cells, scale, limit):
    component = seal(tmp_path, headers, cells)
    assert (component.lifetime.scale, component.max_age) == pytest.approx((scale, limit))
    assert not warnings_in(notices)


def test_a_unit_that_is_not_known_among_others_is_refused(tmp_path):
    lines = "name,shape,Eta,Unit,PM cost,CM cost", "a,2,48,hours,1,9", "b,2,5,starts,1,9"
    with pytest.raises(InputError, match=r"row 3 \(b\).*starts, which cannot be turned into days"):
        from_csv(tmp_path, *lines, time_unit="day")


def test_a_row_without_its_unit_gets_a_warning(tmp_path, notices):
    parts = [
        ["name", "shape", "Eta", "Unit", "PM cost", "CM cost"],
        ["a", 2, 48, "hours", 1, 9],
        ["b", 2, 5, None, 1, 9],
    ]
    from_sheets(tmp_path, components=parts)
    assert 'row 3 (b), column "Eta": has no unit' in warnings_in(notices)


@pytest.mark.parametrize(
    ("headers", "cells", "named"),
    [
        ("Eta (shifts)", "300", '"shifts"'),
        ("Eta (working days)", "300", '"working days"'),
        ("Eta;Unit", "300;starts", '"starts"'),
        ("Eta (days);Unit", "300;hours", "its row says hours"),
        ("Eta;Warranty;Unit", "300;2;years", '"Unit"'),
        ("Eta;Qty per machine", "300;4", '"Qty per machine" looks like a quantity'),
        ("Eta;Qty (in stock)", "300;4", '"in stock"'),
        ("Eta;B10", "300;120", '"B10" looks like a lifetime'),
        ("Eta;Hours run", "300;120", '"Hours run"'),
        ("Eta;Installed on", "300;2021-04-30", '"Installed on"'),
        ("Eta;Labour (€)", "300;120", '"Labour (€)" looks like a cost'),
        ("Eta;Failure cost", "300;120", '"Failure cost"'),
        ("Eta;Surplus (€/h)", "300;8", '"€/h"'),
        ("Eta;Currency", "300;EUR\nbelt;2;1;9;300;USD", '"EUR", "USD"'),
    ],
)
def test_what_is_unread_and_may_matter_gets_a_warning(tmp_path, notices, headers, cells, named):
    seal(tmp_path, headers, cells)
    assert named in warnings_in(notices)


def test_what_cannot_matter_gets_only_a_notice(tmp_path, notices):
    headers = "Scale (eta);Age (optional);Part number;Qty in stock;Cost centre;Weight (kg);Location;Unit price;Notes"
    seal(tmp_path, headers, "300;5;4711;4;1200;12;Hall B;;lasts 2 years")
    assert "ignored the columns" in notices.text
    assert not warnings_in(notices)


@pytest.mark.parametrize(
    ("sheets", "named"),
    [
        (
            {"Line 2": [["name", "shape", "scale"], ["belt", 2, 9]]},
            "Line 2: looks like a table of components",
        ),
        ({"Stops": [["name", "every"], ["summer", 365]]}, 'a sheet named "shutdowns"'),
        ({"Planned outages": [["when"], [100]]}, 'a sheet named "shutdowns"'),
        ({"settings": [["horizon", 10, "seasons"], ["fixed cost", 1]]}, '"seasons" at "horizon"'),
        ({"settings": [["horizon", 10], ["fixed cost", 1], ["Crane cost", 400]]}, '"Crane cost"'),
        ({"Notes": [["Read me"], ["Ask Ann"]]}, None),
    ],
)
def test_an_unread_sheet_or_setting(tmp_path, notices, sheets, named):
    from_sheets(tmp_path, **sheets)
    assert named in warnings_in(notices) if named else not warnings_in(notices)


@pytest.mark.parametrize(
    "row",
    [
        ["downtime_cost", "10 per h"],
        ["Cost of downtime (€/h)", 10],
        ["Downtime cost per hour", 10],
        ["Lost production", 10, "$/h"],
        ["downtime cost", "$10/h"],
        ["downtime cost", 240],
    ],
)
def test_a_cost_for_each_unit_of_time_is_converted(tmp_path, row):
    plant = from_sheets(tmp_path, settings=[["time_unit", "day"], ["fixed cost", 1], row])
    assert plant.downtime_cost == pytest.approx(240)


@pytest.mark.parametrize("machines", [("C", "D"), ("Machine C", "Machine D")])
def test_machines_with_letters_are_no_units(tmp_path, machines):
    rows = [f"{machine},{machine} seal,2,48,1,9" for machine in machines]
    plant = from_csv(tmp_path, "Unit,name,shape,Eta,PM cost,CM cost", *rows, time_unit="hour")
    assert [component.lifetime.scale for component in plant.components] == [48, 48]
