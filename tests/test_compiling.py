"""The first run compiles the simulator, says so, and keeps the result outside the install folder.

A damaged cache is rebuilt, and NUMBA_DISABLE_JIT=1 gives the same numbers.
"""

import ast
import importlib
import json
import os
import pkgutil
import shutil
import subprocess
import sys
from pathlib import Path
from types import FunctionType, ModuleType

import numba
import pytest
from numba.experimental import jitclass

import omopt
from omopt.compiling import jit
from omopt.compiling.jit import compiled
from omopt.compiling.sources import compiled_sources, digest_of_compiled_sources
from omopt.compiling.user_code import names_in
from tests.support import CONFIGS, ROOT


@pytest.mark.slow
def test_the_first_run_is_announced_and_cached_without_writing_to_the_install(tmp_path):
    install = shutil.copytree(
        ROOT / "omopt", tmp_path / "site/omopt", ignore=shutil.ignore_patterns("__pycache__")
    )
    # Permissions do not bind root. A file in the place of each __pycache__ binds everyone.
    for folder in [install, *(path for path in list(install.rglob("*")) if path.is_dir())]:
        (folder / "__pycache__").touch()
    before = sorted(install.rglob("*"))
    environment = os.environ | {"PYTHONPATH": str(install.parent), "HOME": str(tmp_path)}
    for name in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"):
        environment.pop(name, None)
    line = [sys.executable, "-m", "omopt", "simulate", CONFIGS / "pair.toml", "--policy", "age"]

    first, second = (
        subprocess.run(line, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True)
        for _ in range(2)
    )
    assert "Compiling" in first.stderr
    assert "Compiling" not in second.stderr
    assert first.stdout == second.stdout
    assert sorted(install.rglob("*")) == before


def double(number):
    return 2 * number


def zero_the_machine_code(content):
    """The file keeps its length and still unpickles."""
    start = content.index(b"double") + 500
    return content[:start] + bytes(200) + content[start + 200 :]


DAMAGE = {
    "emptied": lambda content: b"",
    "truncated": lambda content: content[: len(content) // 2],
    "zeroed": lambda content: bytes(len(content)),
    "text": lambda content: b"not a pickle",
}


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [
        *(pytest.param(".nbi", damage, id=f"index {name}") for name, damage in DAMAGE.items()),
        *(pytest.param(".nbc", damage, id=f"data {name}") for name, damage in DAMAGE.items()),
        pytest.param(".nbc", zero_the_machine_code, id="machine code"),
    ],
)
def test_a_damaged_cache_file_is_rebuilt(tmp_path, monkeypatch, suffix, damage):
    monkeypatch.setattr("omopt.compiling.jit._cache_folder", lambda: tmp_path)

    def runs_from_the_cache():
        function = compiled(double)
        assert function(21) == 42
        return bool(function.stats.cache_hits)

    assert not runs_from_the_cache()
    (file,) = tmp_path.rglob(f"*{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    assert not runs_from_the_cache()
    assert runs_from_the_cache()


@pytest.mark.parametrize("has_folder", [True, False])
def test_only_omopts_own_compiling_is_announced(tmp_path, monkeypatch, notices, has_folder):
    monkeypatch.setattr(jit, "_cache_folder", lambda: tmp_path if has_folder else None)
    notices.set_level("INFO", "omopt")
    jit._announce.cache_clear()
    assert numba.njit(double)(1) == 2
    assert notices.messages == []
    assert (compiled(double)(1), compiled(double)(1.5)) == (2, 3)
    [notice] = notices.messages
    assert ("Later runs reuse it" if has_folder else "Set NUMBA_CACHE_DIR") in notice


OTHER_PEOPLES_CODE = """
import numba
from numba.core import event

def state():
    listeners = {kind: list(each) for kind, each in event._registered.items() if each}
    return listeners, {name: value for name, value in vars(numba.config).items() if name.isupper()}

before = state()
import omopt.simulation.simulate, omopt.simulation.simd.kernel
print(state() == before)
"""


def test_numbas_settings_and_listeners_stay_as_they_were():
    assert printed_by(["-c", OTHER_PEOPLES_CODE]) == ["True"]


def test_other_peoples_numba_code_works_after_a_simulation(pair):
    omopt.simulate(pair, omopt.Age(), replications=16)
    jit._announce.cache_clear()

    @jitclass([("total", numba.float64)])
    class Counter:
        def __init__(self, total):
            self.total = total

    without_module = eval("lambda a, b: (a + b, a / b, a < b, a & b)", {})
    assert Counter(2.0).total == 2.0
    assert numba.njit(without_module)(6, 3) == (9, 2.0, False, 2)


def names_defined_in(module):
    statements = ast.parse(Path(module.__file__).read_bytes()).body
    return {
        node.id
        for statement in statements
        if not isinstance(statement, ast.FunctionDef | ast.ClassDef)
        for node in ast.walk(statement)
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)
    }


def test_the_cache_is_named_after_all_that_is_compiled_in():
    """It follows the objects that compiled functions read, and not the imports, as the cache does."""
    names = [found.name for found in pkgutil.walk_packages(omopt.__path__, "omopt.")]
    modules = [
        importlib.import_module(name) for name in names if not name.endswith(("__main__", "environment"))
    ]
    homes = {}
    for module in modules:
        for name in names_defined_in(module) & vars(module).keys():
            homes.setdefault((name, id(vars(module)[name])), []).append(Path(module.__file__))

    values = [value for module in modules for value in vars(module).values()]
    waiting = [value for value in values if type(value).__module__.startswith("numba.")]
    seen, constants, needed = set(), set(), set()
    while waiting:
        value = waiting.pop()
        function = getattr(
            value, "py_func", getattr(value, "_defn", value)
        )  # a dispatcher's, or an intrinsic's
        is_ours = isinstance(function, FunctionType | type) and function.__module__.startswith("omopt.")
        if not is_ours or function in seen:
            continue
        seen.add(function)
        needed.add(Path(sys.modules[function.__module__].__file__))
        if isinstance(function, FunctionType):
            used = names_in(function.__code__)
            read = [(name, function.__globals__[name]) for name in used & function.__globals__.keys()]
            for module in [its for _, its in read if isinstance(its, ModuleType) and its in modules]:
                read += [(name, vars(module)[name]) for name in used & vars(module).keys()]
            for name, its in read:
                constants.add(name)
                needed.update(homes.get((name, id(its)), ()))
                waiting.append(its)

    assert {"MAX_STOPS", "TIE", "LANES"} <= constants
    assert needed - compiled_sources().keys() == set()


@pytest.mark.parametrize(
    ("name", "counts"),
    [("loop.py", True), ("limits.py", True), ("units/hours.py", True), ("late.py", True), ("page.py", False)],
)
def test_a_change_counts_if_compiled_code_can_reach_it(tmp_path, name, counts):
    sources = {
        "compiling/jit.py": "",
        "loop.py": "from omopt.compiling.jit import step\nfrom omopt.limits import MOST\n",
        "limits.py": "from omopt.units import hours\ndef f():\n    import omopt.late\n",
        "units/hours.py": "",
        "late.py": "",
        "page.py": 'from omopt.loop import run\nLOGGER = "omopt.compiling"\n',
    }
    for path, source in sources.items():
        (tmp_path / path).parent.mkdir(exist_ok=True)
        (tmp_path / path).write_text(source)
    before = digest_of_compiled_sources(tmp_path)
    (tmp_path / name).write_text(sources[name] + "MOST = 2\n")
    assert (digest_of_compiled_sources(tmp_path) != before) == counts


NUMBERS = """
import numba
import numpy as np
from omopt.compiling.jit import COMPILES
from omopt.compiling.primitives import trailing_zeros
from omopt.simulation.streams import Stream, draw_lifetimes
from tests.support import part, plant_of, random_graph

print(COMPILES)
lowest_bit = numba.njit(lambda bits: trailing_zeros(bits))
print([lowest_bit(bits) for bits in (1, 12, 1 << 62)])
keys = random_graph(np.random.default_rng(0), 24, setups=2)
plant = plant_of(*(part(name, cost=cost) for name, cost in keys.pop("costs").items()), **keys)
print(draw_lifetimes(plant.components[0], 1, Stream.REPORT, range(5, 9), range(2, 5)).tolist())
for members in ([0], [3, 7, 11], range(0, 24, 2), range(24)):
    print(plant.graph.price(members))
"""


def test_without_compilation_the_numbers_are_the_same(tmp_path):
    script = tmp_path / "numbers_script.py"
    script.write_text(NUMBERS)

    def printed(disabled):
        environment = os.environ | {"NUMBA_DISABLE_JIT": disabled, "PYTHONPATH": str(ROOT)}
        line = [sys.executable, "-W", "error::RuntimeWarning", script]
        ended = subprocess.run(line, env=environment, capture_output=True, text=True)
        assert ended.returncode == 0, ended.stderr
        return ended.stdout.splitlines()

    plain, with_numba = printed("1"), printed("0")
    assert (plain[0], with_numba[0]) == ("False", "True")
    assert plain[1] == "[0, 2, 62]"
    assert plain[1:] == with_numba[1:]


EVERY_POLICY = """
import json
import omopt
from omopt.policies.catalogue import POLICIES
from tests.support import random_plant, random_policy

cases = [(seed, None, kind) for seed, kind in enumerate(POLICIES)] + [(1, 18, "thresholds"), (2, 17, "lookahead")]
costs = []
for seed, size, kind in cases:
    plant = random_plant(seed, size)
    costs.append(omopt.simulate(plant, random_policy(seed, plant, kind), replications=4).cost.mean)
print(json.dumps(costs))
"""


@pytest.mark.slow
def test_without_compilation_every_policy_costs_the_same():
    def costs(disabled):
        environment = os.environ | {"NUMBA_DISABLE_JIT": disabled, "PYTHONPATH": str(ROOT)}
        line = [sys.executable, "-W", "error::RuntimeWarning", "-c", EVERY_POLICY]
        ended = subprocess.run(line, env=environment, capture_output=True, text=True)
        assert ended.returncode == 0, ended.stderr
        return json.loads(ended.stdout)

    assert costs("1") == pytest.approx(costs("0"), rel=1e-9)


EVERY_MIXTURE = """
from itertools import product
import omopt
from omopt.policies.catalogue import POLICIES
from tests.condition_plants import random_case
from tests.support import CONFIGS, random_plant, random_policy, with_calls_and_rounds, with_extras

for name in ("monitored", "kiln"):
    for horizon, kind in product((3000, "none"), POLICIES.values()):
        plant = omopt.load_plant(CONFIGS / f"{name}.toml", horizon=horizon)
        policy = kind(t_insp=30, t_round=200) if name == "monitored" else kind()
        omopt.simulate(plant, policy, replications=1)

for seed, (kind, size, durations) in enumerate(product(POLICIES, (None, None, 18), (False, True))):
    plain = random_plant(seed, size, durations=durations)
    with_rounds = plain.replace(inspection=plain.inspection.replace(running=True))
    policy = random_policy(seed, plain, kind, more_ages=True)
    omopt.simulate(plain, policy, replications=2)
    omopt.simulate(with_rounds, policy.with_parameters({"t_insp": 5, "t_round": 7}), replications=2)
    if kind != "lookahead":
        plant = with_extras(plain, seed, step=2.5)
        policy = with_calls_and_rounds(random_policy(seed, plant, kind), seed, plant, step=2.5)
        omopt.simulate(plant, policy, replications=2)
        omopt.simulate(*random_case(seed, kind), replications=2)
"""


IN_STEP = """
import omopt
from omopt.simulation.simd.kernel import run_in_step
from experiments.generated_plants import generated_plant
from tests.support import random_plant, random_policy, with_durations

for seed in range(60):
    plant = random_plant(seed, durations=True, goes_on=seed % 10 == 0)
    policy = random_policy(seed, plant, ("thresholds", "block")[seed % 2], more_ages=True)
    omopt.simulate(plant, policy, replications=19)
    omopt.Objective(plant, policy, replications=19, search={}).cost({})
for size in (17, 64):
    plant = with_durations(generated_plant(size, 1), size, step=0.5)
    omopt.tune(plant, omopt.Opportunistic(t_insp=5), trials=2, replications=19)
print(len(run_in_step.signatures))
"""

PAST_THE_END = """
import numpy as np
from omopt.compiling.jit import compiled
from omopt.simulation.simd.vectors import LANES, gather, in_lane, load, spread

@compiled
def read(rows, row, place):
    return in_lane(load(rows, row) + gather(rows, spread(place)), 0)

for row, place in ((1, 2 * LANES - 1), (2, 0), (0, 2 * LANES), (0, -1)):
    try:
        print(read(np.ones((2, LANES)), row, place))
    except IndexError:
        print("out of bounds")
"""


def printed_by(script, **settings):
    environment = os.environ | settings | {"PYTHONPATH": str(ROOT)}
    ended = subprocess.run([sys.executable, *script], env=environment, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr
    return ended.stdout.splitlines()


@pytest.mark.slow
def test_the_loop_reads_past_the_end_of_no_array():
    """Compiled code would take whatever lies there. Plain Python raises an error."""
    printed_by(["-W", "error:overflow encountered in scalar", "-c", EVERY_MIXTURE], NUMBA_DISABLE_JIT="1")


@pytest.mark.slow
def test_nor_does_the_vectorised_kernel(tmp_path):
    """It exists only compiled, so it is compiled with checks. First they are shown to work on vectors."""
    (tmp_path / "past_the_end.py").write_text(PAST_THE_END)
    assert printed_by([tmp_path / "past_the_end.py"], NUMBA_BOUNDSCHECK="1") == [
        "2.0",
        *3 * ["out of bounds"],
    ]
    [kernels] = printed_by(["-c", IN_STEP], NUMBA_BOUNDSCHECK="1")
    assert int(kernels) >= 2  # by the table of all sets, and by pieces
