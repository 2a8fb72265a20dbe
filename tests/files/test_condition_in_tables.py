"""Parts that degrade, fail unseen or strike each other, in tables."""

import pytest

import omopt
from omopt.tables.writing import workbook_bytes
from tests.support import CONFIGS

BASIC = ["name", "shape", "scale", "preventive_cost", "failure_surplus"]
SHEETS = {
    "gearbox": {
        "settings": [["name", "Gearbox"], ["fixed_cost", 2000], ["inspection.running", "yes"]],
        "components": [
            [
                *BASIC,
                "Distribution",
                "power",
                "New",
                "Limit (mm)",
                "Reading cost",
                "Noise",
                "Sensor",
                "Delay (weeks)",
            ],
            ["input bearing", 6, 700, 900, 9000, "gamma_process", None, 2, 11, 15, 0.4, "no"],
            ["gear set", 12, 1800, 6000, 30_000, "Gamma process", 1.5, None, 120, 60, 5, "no"],
            ["oil pump", 4, 1100, 700, 5000, "gamma_process", None, 5, 3, None, None, "yes", 1],
            ["seal", 2.5, 900, 300, 2500, None, None, None, None, 0, 0, "no", 0],
        ],
        "Damages": [["By", "Component", "Chance"], ["input bearing", "gear set", "15%"]],
    },
    "separator": {
        "settings": [["name", "Separator"], ["fixed_cost", 8000]],
        "components": [
            [*BASIC, "Hidden", "Failed cost (per year)", "test.cost", "Needs stop", "detection", "group"],
            ["control valve", 2.8, 900, 1500, 12_000, "evident", None, 0, "no"],
            ["relief valve", 1.6, 6000, 2500, 500, "hidden", 150_000, 400, "yes", 0.9],
            ["transmitter A", 1, 5000, 900, 100, True, None, 150, None, None, "trip"],
            ["transmitter B", 1, 5000, 900, 100, "yes", None, 150, "no", None, "trip"],
        ],
        "groups": [["name", "needed", "Beta factor", "failed_cost"], ["trip", 1, "10%", "200000 per year"]],
    },
    "duty-standby": {
        "settings": [["name", "Duty and standby"], ["fixed_cost", 1000], ["downtime_cost", "3000 per h"]],
        "components": [
            [*BASIC, "duration", "failure_duration", "dormant_life", "Fail to start", "Test cost"],
            ["pump A", 2, 700, 6000, 4000, 1, 3, 1800, 0.01, 120],
            ["pump B", 2, 700, 6000, 4000, 1, 3, 1800, "1%", 120],
        ],
        "groups": [
            ["name", "members", "needed", "standby", "online", "failure_surplus"],
            ["pumps", "pump A; pump B", 1, "yes", "yes", 50_000],
        ],
    },
}


@pytest.mark.parametrize("name", SHEETS)
def test_a_workbook_is_the_same_plant(name, tmp_path):
    (tmp_path / "plant.xlsx").write_bytes(workbook_bytes(SHEETS[name]))
    plant = omopt.load_plant(tmp_path / "plant.xlsx", time_unit="day")
    assert plant == omopt.load_plant(CONFIGS / f"{name}.toml")


def parts(tmp_path, *lines):
    (tmp_path / "parts.csv").write_text("\n".join(lines), encoding="utf-8")
    return omopt.load_plant(tmp_path / "parts.csv", fixed_cost=1)


def test_a_parts_list_may_use_those_words_for_other_things(tmp_path):
    header, row = ",".join(BASIC), "motor,2,900,10,50"
    more = parts(
        tmp_path,
        f"{header},Power,Level,New,Noise,Hidden,Test cost,Sensor",
        f"{row},75,2,1,85,under hood,30,yes",
    )
    assert more == parts(tmp_path, header, row)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ("weibull,-3,,", r'row 3 \(B\), column "limit": is for a part that degrades'),
        ("weibull,,5,", r'row 3 \(B\), column "reading_cost": is for a part whose level wears'),
        ("gamma_process,0,,", r'row 3 \(B\), column "limit": 0 is also the level of a new part'),
        ("gamma_process,-3,,-4", r'row 3 \(B\), column "level": -4 is at or beyond the limit'),
    ],
)
def test_a_fault_names_its_cell(cells, message, tmp_path):
    header = ",".join([*BASIC, "distribution", "limit", "reading_cost", "level"])
    with pytest.raises(omopt.InputError, match=message):
        parts(tmp_path, header, "A,2,9,1,5,gamma_process,4,,", f"B,2,9,1,5,{cells}")
