"""Find the cheapest way to maintain a plant of many components.

Only the names in `__all__` are public. Each is imported when it is first used, so that the command line
starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from omopt.analysis.compare import compare as compare
    from omopt.errors import InputError as InputError
    from omopt.files.plans import load_plan as load_plan
    from omopt.files.plans import save_plan as save_plan
    from omopt.files.plants import load_plant as load_plant
    from omopt.plant.lifetimes import Weibull as Weibull
    from omopt.plant.parts import Component as Component
    from omopt.plant.plant import Plant as Plant

_HOMES = {
    "Plant": "plant.plant",
    "Component": "plant.parts",
    "Weibull": "plant.lifetimes",
    "load_plant": "files.plants",
    "Policy": "policies.policy",
    "RunToFailure": "policies.run_to_failure",
    "Age": "policies.age",
    "Block": "policies.block",
    "Opportunistic": "policies.opportunistic",
    "Thresholds": "policies.thresholds",
    "Lookahead": "policies.lookahead",
    "simulate": "simulation.simulate",
    "InputError": "errors",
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
