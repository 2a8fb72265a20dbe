"""Studies with factors."""

import signal
import subprocess
import sys
from pathlib import Path

import pytest

import omopt
from tests.studies.test_interruptions import stop_when
from tests.support import CONFIGS

STUDY = {
    "plant": str(CONFIGS / "pair.toml"),
    "replications": 1000,
    "bound": False,
    "policies": [
        {"policy": "age"},
        {"policy": "opportunistic", "search": "all", "trials": 8, "histories": 128},
    ],
}
FACTORS = {"fixed_cost": [500, 1000], "seal.shape": [2, 3], "seed": [1, 2]}


@pytest.fixture(scope="module")
def design(tmp_path_factory):
    return omopt.run(STUDY | {"factors": FACTORS}, out=tmp_path_factory.mktemp("design"))


@pytest.mark.slow
def test_each_row_is_what_that_cell_gives_by_itself(design, pair):
    frame = design.to_frame(parameters=True)
    assert len(frame) == len(frame.drop_duplicates([*FACTORS, "label"])) == 16
    seal, bearing = pair.components
    for row in frame.to_dict("records"):
        shaped = seal.replace(lifetime={"shape": row["seal.shape"], "scale": seal.lifetime.scale})
        plant = pair.replace(fixed_cost=row["fixed_cost"], components=[shaped, bearing])
        options = {"seed": row["seed"], "replications": 1000}
        if row["label"] == "age":
            assert row["cost"] == pytest.approx(omopt.simulate(plant, omopt.Age(), **options).cost.mean)
        else:
            tuned = omopt.tune(plant, omopt.Opportunistic(), trials=8, histories=128, **options)
            expected = tuned.parameters["p"], tuned.cost.mean, tuned.saving.mean, tuned.search_histories
            assert (row["p"], row["cost"], row["saving"], row["search_histories"]) == pytest.approx(expected)


def test_a_design_is_drawn_and_verified_and_an_edit_to_it_is_found(design):
    assert [axes.get_title("left") for axes in design.plot("factors").axes[:2]] == [
        "seal.shape = 2",
        "seal.shape = 3",
    ]
    assert omopt.verify(design.folder).ok
    table = design.folder / "factors.csv"
    before = table.read_bytes()
    table.write_bytes(before.replace(b"\n1000,3,2,", b"\n1000,3,7,"))
    differences = omopt.verify(design.folder).differences
    table.write_bytes(before)
    assert differences and all("factors.csv" in line for line in differences)


def test_a_mean_life_is_held_while_every_shape_changes(pair, tmp_path):
    factors = {"*.shape": [1], "seal.mean": [100], "bearing.mean": [250]}
    study = STUDY | {"policies": [{"policy": "run_to_failure"}], "factors": factors, "replications": 20_000}
    [row] = omopt.run(study, out=tmp_path).to_frame().to_dict("records")
    poisson = pair.horizon / 100 + pair.horizon / 250
    assert abs(row["failures"] - poisson) <= 4 * (poisson / 20_000) ** 0.5


@pytest.mark.parametrize(
    ("factors", "message"),
    [
        ({"fixed_costs": [1]}, 'nothing is called "fixed_costs".*fixed_cost'),
        ({"seel.shape": [1]}, r'nothing is called "seel\.shape".*seal\.shape'),
        ({"fixed_cost": list(range(50)), "seed": list(range(50))}, "2,500 cells, and the most is 2,000"),
        ({"seal.shape": [2, -1]}, r"seal\.shape = -1"),
        ({"seed": [1.5]}, "seed"),
        ({"fixed_cost": []}, "fixed_cost"),
        ({"fixed_cost": [5, 5]}, "fixed_cost"),
        ({"fixed_cost": 5}, "fixed_cost"),
        ({"fixed_cost": ["dear"]}, "fixed_cost"),
    ],
)
def test_a_bad_design_is_refused_before_anything_is_written(factors, message, tmp_path):
    with pytest.raises(omopt.InputError, match=message):
        omopt.run(STUDY | {"factors": factors}, out=tmp_path / "run")
    assert not (tmp_path / "run").exists()


FILE = f"""
plant = {str(CONFIGS / "pair.toml")!r}
replications = 2000
policies = [
    {{ policy = "age", search = "all", trials = 25, sampler = "tpe", pruner = "wilcoxon" }},
    {{ policy = "opportunistic", search = "all" }},
]
[factors]
fixed_cost = [500, 1000]
seal.shape = [2, 3]
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_a_design_that_is_killed_and_resumed_gives_the_same_frame(command):
    Path("study.toml").write_text(FILE)
    whole, log = omopt.run("study.toml", out="whole"), Path("broken", "trials.jsonl")
    size = (whole.folder / "trials.jsonl").stat().st_size
    for share in (0.3, 0.7):
        line = [sys.executable, "-m", "omopt", "run", "study.toml", "--out", "broken"]
        process = subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
        stop_when(
            process, lambda least=share * size: log.exists() and log.stat().st_size > least, signal.SIGKILL
        )
    assert not Path("broken", "results.json").exists()
    assert "another path" not in command("run", "broken").err
    resumed = omopt.Run("broken")
    assert resumed.to_frame(parameters=True).equals(whole.to_frame(parameters=True))
    assert resumed.trials.equals(whole.trials)
