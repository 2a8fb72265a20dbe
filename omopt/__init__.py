"""Find the cheapest way to maintain a plant of many components.

Only the names in `__all__` are public. Each is imported when it is first used, so that the command line
starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from omopt.bounds.bound import Bound as Bound
    from omopt.bounds.bound import bound as bound
    from omopt.common.errors import InputError as InputError
    from omopt.comparison.compare import compare as compare
    from omopt.comparison.ranking import Comparison as Comparison
    from omopt.comparison.ranking import Result as Result
    from omopt.files.plans import load_plan as load_plan
    from omopt.files.plans import save_plan as save_plan
    from omopt.files.plants import load_plant as load_plant
    from omopt.fitting.component_fit import ComponentFit as ComponentFit
    from omopt.fitting.fit import fit as fit
    from omopt.fitting.fits import Fits as Fits
    from omopt.planning.advice import advise as advise
    from omopt.planning.advised import Advice as Advice
    from omopt.planning.schedule import schedule as schedule
    from omopt.planning.scheduled import Schedule as Schedule
    from omopt.plant.entries import Component as Component
    from omopt.plant.gamma_process import GammaProcess as GammaProcess
    from omopt.plant.lifetimes import Weibull as Weibull
    from omopt.plant.plant import Plant as Plant
    from omopt.policies.age import Age as Age
    from omopt.policies.array_policy import ArrayPolicy as ArrayPolicy
    from omopt.policies.block import Block as Block
    from omopt.policies.grouping.policy import Grouping as Grouping
    from omopt.policies.lookahead.policy import Lookahead as Lookahead
    from omopt.policies.opportunistic import Opportunistic as Opportunistic
    from omopt.policies.policy import Policy as Policy
    from omopt.policies.risk import Risk as Risk
    from omopt.policies.run_to_failure import RunToFailure as RunToFailure
    from omopt.policies.stop import Stop as Stop
    from omopt.policies.thresholds import Thresholds as Thresholds
    from omopt.simulation.environment import Environment as Environment
    from omopt.simulation.estimate import Estimate as Estimate
    from omopt.simulation.outcome import Outcome as Outcome
    from omopt.simulation.plausible import Plausible as Plausible
    from omopt.simulation.simulate import simulate as simulate
    from omopt.studies.pareto import Front as Front
    from omopt.studies.pareto import pareto as pareto
    from omopt.studies.running import run as run
    from omopt.studies.stored import Run as Run
    from omopt.studies.updating import update as update
    from omopt.studies.verifying import Verification as Verification
    from omopt.studies.verifying import verify as verify
    from omopt.tuning.objective import Objective as Objective
    from omopt.tuning.search.staged import Sampler as Sampler
    from omopt.tuning.tune import Tuned as Tuned
    from omopt.tuning.tune import tune as tune

_HOMES = {
    "bound": "bounds.bound",
    "compare": "comparison.compare",
    "InputError": "common.errors",
    "load_plan": "files.plans",
    "save_plan": "files.plans",
    "load_plant": "files.plants",
    "Weibull": "plant.lifetimes",
    "GammaProcess": "plant.gamma_process",
    "Component": "plant.entries",
    "Plant": "plant.plant",
    "Age": "policies.age",
    "ArrayPolicy": "policies.array_policy",
    "Block": "policies.block",
    "Lookahead": "policies.lookahead.policy",
    "Opportunistic": "policies.opportunistic",
    "Policy": "policies.policy",
    "Risk": "policies.risk",
    "Grouping": "policies.grouping.policy",
    "RunToFailure": "policies.run_to_failure",
    "Stop": "policies.stop",
    "Thresholds": "policies.thresholds",
    "advise": "planning.advice",
    "schedule": "planning.schedule",
    "simulate": "simulation.simulate",
    "fit": "fitting.fit",
    "run": "studies.running",
    "Run": "studies.stored",
    "tune": "tuning.tune",
    "update": "studies.updating",
    "verify": "studies.verifying",
    "Objective": "tuning.objective",
    "Sampler": "tuning.search.staged",
    "pareto": "studies.pareto",
    "Environment": "simulation.environment",
    # What the functions return.
    "Advice": "planning.advised",
    "Bound": "bounds.bound",
    "Comparison": "comparison.ranking",
    "Result": "comparison.ranking",
    "Estimate": "simulation.estimate",
    "Front": "studies.pareto",
    "Outcome": "simulation.outcome",
    "Plausible": "simulation.plausible",
    "Schedule": "planning.scheduled",
    "Tuned": "tuning.tune",
    "Verification": "studies.verifying",
    "Fits": "fitting.fits",
    "ComponentFit": "fitting.component_fit",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("omopt")
    if name not in _HOMES:
        raise AttributeError(f"module 'omopt' has no attribute {name!r}")
    return getattr(import_module(f"omopt.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
