"""omopt update"""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from omopt.cli.console import progress_bars
from omopt.cli.options import AllowCode, Json, Machines, Out, RunFolder
from omopt.cli.record_options import FitOptions
from omopt.cli.showing import show_run
from omopt.cli.start_up import import_sampler
from omopt.cli.table_options import Decimal, Encoding


@dataclass(frozen=True)
class Refitting(FitOptions):
    """The options of `fit`. Those that are left out are the run's own, so none has a default."""

    distribution: Annotated[
        str, typer.Option(metavar="NAME", help="weibull, gamma, lognormal, exponential, or best by AICc.")
    ] = ""
    decimal: Decimal = None
    encoding: Encoding = None
    forget: Annotated[
        list[str] | None,
        typer.Option(
            metavar="OPTION", help="Do without this option of the run's, such as where. Repeatable."
        ),
    ] = None

    def as_keys(self) -> dict[str, Any]:
        """As `omopt.update` takes them."""
        names = [name.lstrip("-").replace("-", "_") for name in self.forget or ()]
        forgotten = dict.fromkeys("columns" if name == "column" else name for name in names)
        given = self.given() | {key: getattr(self, key) for key in ("distribution", "decimal", "encoding")}
        return forgotten | {key: value for key, value in given.items() if value}


def update(
    run: RunFolder,
    records: Annotated[
        Path,
        typer.Option(
            metavar="FILE",
            help="All the failure records, old and new. They are read as the run read its own, but for the "
            "options below.",
        ),
    ],
    plan: Annotated[
        str | None,
        typer.Option(
            metavar="LABEL|FILE", help="The plan in force. Default: the one that the run recommends."
        ),
    ] = None,
    out: Out = None,
    replications: Annotated[int | None, typer.Option(metavar="N", help="In place of the run's.")] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="In place of the run's.")] = None,
    allow_code: AllowCode = False,
    json: Json = False,
    fitting: Refitting = Refitting(),
    machines: Machines = Machines(),
) -> None:
    """Fit new records, and say whether to keep a run's plan, or which few ages to change."""
    from omopt.studies import updating

    import_sampler()
    with progress_bars():
        updated = updating.update(
            run,
            {"file": records, **fitting.as_keys()},
            plan=plan,
            out=out,
            replications=replications,
            seed=seed,
            jobs=machines.jobs,
            scheduler=machines.scheduler,
            allow_code=allow_code,
        )
    show_run(updated, json)
