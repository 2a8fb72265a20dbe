import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

import omopt
from omopt.cli.app import COMMANDS
from tests.support import CONFIGS

PAIR, COMPRESSOR = CONFIGS / "pair.toml", CONFIGS / "compressor.toml"
QUICK = ("--trials", 20, "--replications", 1000)


def test_the_command_and_python_give_identical_results(command, pair):
    printed = command(
        "simulate", PAIR, "--policy", "opportunistic", "--set", "p=0.3", "--seed", 7, "--jobs", 1, "--json"
    ).json
    outcome = omopt.simulate(pair, omopt.Opportunistic(p=0.3), seed=7)
    assert [printed[key] for key in ("cost", "stops", "failures")] == [
        e.to_dict() for e in (outcome.cost, outcome.stops, outcome.failures)
    ]
    assert sum(printed["by_kind"].values()) == pytest.approx(outcome.cost.mean)

    tuned = {result["label"]: result for result in command("tune", PAIR, *QUICK, "--json").json["results"]}
    assert set(tuned) == {"age", "opportunistic", "thresholds", "lookahead"}
    assert (
        tuned["thresholds"]["cost"]
        == omopt.tune(pair, omopt.Thresholds(), trials=20, replications=1000).cost.to_dict()
    )


def test_simulate_compare_and_advise_read_the_plans_that_tune_writes(command, tmp_path):
    tuned = command(
        "tune", PAIR, "--policy", "block", "--policy", "age", "--policy", "lookahead", *QUICK, "--json"
    ).json
    files = [f"{tuned['run']}/{result['plan']}" for result in tuned["results"]]
    for file, result in zip(files, tuned["results"], strict=True):
        assert (
            command("simulate", PAIR, "--plan", file, "--replications", 1000, "--json").json["cost"]
            == result["cost"]
        )
    compared = command("compare", PAIR, *files, "--replications", 1000, "--json").json
    assert compared["baseline"] == tuned["best"] == compared["best"]
    advice = command(
        "advise", PAIR, "--plan", files[0], "--time", 300, "--age", "bearing=300", "--failed", "seal"
    ).out
    assert "Replace: seal, bearing" in advice
    assert "The stop costs 2,550" in advice


def test_the_plan_is_put_in_words(command):
    out = command(
        "simulate",
        COMPRESSOR,
        "--policy",
        "thresholds",
        "--set",
        "interval.A=725",
        "--set",
        "opportunity.A=173",
        "--set",
        "interval.B=inf",
        "--trace",
        "--replications",
        1,
    ).out
    assert "A: replace at 725 days at the latest, or from 173 days if the plant is stopped anyway" in out
    assert "B: run to failure" in out
    assert "(failed)" in out


@pytest.mark.parametrize(
    ("flags", "searched"),
    [
        (["--policy", "opportunistic", "--search", "t_insp=0:40"], {"p", "t_insp"}),
        (["--policy", "opportunistic", "--search", "t_insp=0:40", "--set", "p=0.2"], {"t_insp"}),
        (["--policy", "opportunistic", "--search", "interval"], {"p", "interval.seal", "interval.bearing"}),
        (["--policy", "age", "--search", "t_insp"], {"t_insp"}),
        (["--policy", "thresholds", "--search", "opportunity.seal=0:200"], {"opportunity.seal"}),
    ],
)
def test_what_search_means(command, flags, searched, monkeypatch):
    monkeypatch.setattr("omopt.studies.running.write_outputs", lambda run: None)
    out = command("tune", PAIR, *flags, "--trials", 6, "--replications", 500, "--out", "run").out
    trials = [json.loads(line) for line in Path("run/trials.jsonl").read_text().splitlines()]
    assert set(trials[0]["parameters"]) == searched
    assert ("break even" in out) == ("t_insp" in searched)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["simulate", PAIR], "--policy"),
        (["simulate", "nowhere.toml", "--policy", "age"], "nowhere.toml"),
        (["simulate", PAIR, "--policy", "oportunistic"], 'Did you mean "opportunistic"'),
        (
            ["simulate", PAIR, "--policy", "opportunistic", "--set", "p=1.2"],
            "p: expected a number from 0 to 1, got 1.2",
        ),
        (["simulate", PAIR, "--policy", "opportunistic", "--set", "p"], "KEY=VALUE"),
        (["simulate", PAIR, "--policy", "age", "--set", "interval.seal=1e-9"], "1,000,000"),
        (["simulate", PAIR, "--policy", "age", "--replications", 0], "replications"),
        (["simulate", PAIR, "--policy", "age", "--seed", -1], "seed"),
        (["simulate", PAIR, "--policy", "age", "--jobs", 0], "jobs"),
        (["simulate", PAIR, "--policy", "age", "--horizon", "nan"], "horizon"),
        (["simulate", PAIR, "--policy", "mine.py:Mine"], "--allow-code"),
        (
            ["simulate", PAIR, "--plan", CONFIGS / "today.toml"],
            'today.toml, parameter every.A: unknown component "A"',
        ),
        (["simulate", PAIR, "--plan", PAIR], "expected a plan, but this is a plant"),
        (["tune", PAIR, "--search", "p=0:2"], "p: expected a number from 0 to 1"),
        (["tune", PAIR, "--search", "p=0.6:0.2"], "low value to a higher"),
        (["tune", PAIR, "--search", "p=1"], "LOW:HIGH"),
        (["tune", PAIR, "--search", "q=0:1"], "no such parameter"),
        (["tune", PAIR, "--set", "opportunity.sael=3"], 'Did you mean "seal"'),
        (["tune", PAIR, "--set", "p=0.1", "--search", "p=0:1"], "both set and searched"),
        (["tune", PAIR, "--trials", 0], "trials"),
        (["tune", PAIR, "--intervals", "wild"], "unknown interval rule"),
        (["tune", PAIR, "--max-failures", -1], "max_failures"),
        (["tune", CONFIGS / "compressor-inspected.toml", "--search", "t_insp=0:500"], "beyond the last pair"),
        (["verify", "."], "not a run folder"),
        (["runs", "nowhere"], "no such folder"),
    ],
)
def test_bad_input_exits_with_2_and_leaves_nothing(command, tmp_path, arguments, words):
    ended = command(*arguments, status=2)
    assert words in ended.err
    assert ended.out == ""
    assert not list(tmp_path.iterdir())


def test_a_fault_in_a_users_policy_names_its_line(command, tmp_path):
    (tmp_path / "mine.py").write_text(
        "import omopt\nclass Mine(omopt.Age):\n    def choose(self, stop):\n        return 1 / 0\n"
    )
    ended = command("simulate", PAIR, "--policy", "mine.py:Mine", "--allow-code", status=2)
    assert "mine.py, line 4: ZeroDivisionError" in ended.err


def test_help_lists_every_command_and_loads_nothing_heavy():
    code = (
        "import sys, omopt.cli.app as a\ntry: a.main(['--help'])\n"
        "finally: print(sorted({'numpy', 'pydantic', 'optuna'} & set(sys.modules)))"
    )
    out = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert out.endswith("[]\n")
    assert all(re.search(rf"\b{name}\b", out) for name in COMMANDS)


@pytest.mark.parametrize(
    ("period", "words"),
    [(1000 / 3, "334"), (1000 / 7, "143"), (1000 / 12, "83.4"), (182.5, "182.5"), (171.234567, "171")],
)
def test_rounding_a_plan_into_words_adds_no_stop(command, period, words):
    settings = ("--set", f"period={period!r}", "--set", "every.seal=1")
    ended = command("simulate", CONFIGS / "pair.toml", "--policy", "block", *settings, "--replications", 10)
    assert f"seal: replace every {words} days" in ended.out


def test_a_part_that_is_free_to_replace_is_tuned_once_its_interval_is_set(command, tmp_path):
    plant = tmp_path / "free.toml"
    plant.write_text(
        (CONFIGS / "pair.toml").read_text().replace("preventive_cost = 150", "preventive_cost = 0")
    )
    line = (
        "tune",
        plant,
        "--fixed-cost",
        0,
        "--policy",
        "opportunistic",
        "--trials",
        3,
        "--replications",
        100,
    )
    assert "set interval.seal" in command(*line, status=2).err
    results = command(*line, "--set", "interval.seal=20", "--json").json["results"]
    assert [result["parameters"]["interval.seal"] for result in results] == [20, 20]


def test_compare_tries_the_last_plan_with_a_parameter_changed(command, pair):
    options = ("--set", "p=0.3", "--replications", 500, "--json")
    results = command("compare", PAIR, "age", "opportunistic", *options).json["results"]
    costs = {result["label"]: result["cost"]["mean"] for result in results}
    assert set(costs) == {"age", "opportunistic", "opportunistic, changed"}
    alone = omopt.simulate(pair, omopt.Opportunistic(p=0.3), replications=500)
    assert costs["opportunistic, changed"] == pytest.approx(alone.cost.mean)
    assert "--set: " in command("compare", PAIR, "age", "--set", "p=0.3", status=2).err


def test_a_tuned_plan_that_loses_to_the_baseline_is_still_shown(command):
    options = ("--policy", "opportunistic", "--set", "interval.seal=20", "--trials", 3, "--replications", 100)
    out = command("tune", CONFIGS / "pair.toml", *options).out
    assert "Best plan: fixed intervals" in out
    assert "seal: replace at 20 days" in out
    assert "keeps the rule's intervals" in out


def test_advice_loads_nothing_that_only_tuning_or_fitting_needs(tmp_path):
    plan = tmp_path / "plan.toml"
    plan.write_text('policy = "opportunistic"\nparameters = { p = 0.4 }\n')
    code = (
        "import sys, omopt.cli.app as a\ntry: a.main(sys.argv[1:])\n"
        "finally: print(sorted({'joblib', 'optuna', 'pandas', 'matplotlib', 'scipy.stats'} & set(sys.modules)))"
    )
    asked = ["advise", CONFIGS / "kiln.toml", "--plan", plan, "--time", "170", "--window", "24 h"]
    ended = subprocess.run([sys.executable, "-c", code, *asked], capture_output=True, text=True, check=True)
    assert ended.stdout.endswith("[]\n")
