"""Settings of the whole process that make a command quicker. A library must leave them to its caller."""

import gc
import os
import sys
from importlib import import_module

# New objects between two collections. Most of a command's are made by imports, and are never garbage.
_COLLECT_AFTER = 500_000
# In seconds. A thread that returns from a kernel waits so long for one that is busy in Python.
_SWITCH_AFTER = 5e-4


def settle_in() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # joblib has the cores
    gc.set_threshold(_COLLECT_AFTER)
    sys.setswitchinterval(_SWITCH_AFTER)


def leave_quickly() -> None:
    """Spare Python its last search for garbage."""
    gc.freeze()


def import_sampler() -> None:
    """Optuna's CMA-ES uses scipy.stats if it is there, for variants that omopt does not run. That takes a second."""
    if "scipy.stats" in sys.modules or "cmaes" in sys.modules:
        return
    sys.modules["scipy.stats"] = None  # type: ignore[assignment]
    try:
        import_module("cmaes")
    except ImportError:
        pass  # this version needs it, and will get it when Optuna asks
    finally:
        del sys.modules["scipy.stats"]
