"""State files: what is in place in a real plant."""

from pathlib import Path

import tomli_w

from omopt.common.errors import placed
from omopt.common.schema import validate
from omopt.files.plant_records import fit_options
from omopt.files.toml import read_toml
from omopt.planning.state import State

_TITLE = "# What is in place, for `omopt advise --state` and `omopt schedule --state`.\n"


def read_state(path: Path) -> State:
    """As it is written. `with_paths` makes it fit for use."""
    return validate(State, read_toml(path), str(path))


def with_paths(state: State, path: Path) -> State:
    """The files that it names lie where they do from its own `path`."""
    named = {key: getattr(state, key) for key in ("records", "readings") if getattr(state, key) is not None}
    with placed(str(path)):
        return state.replace(**{key: fit_options(value, path.parent, key) for key, value in named.items()})


def state_text(state: State) -> str:
    return _TITLE + tomli_w.dumps(state.model_dump(exclude_defaults=True))
