"""A trial that reports to its study's pruner as its histories come in."""

from collections.abc import Callable
from statistics import fmean
from typing import NamedTuple

import optuna
from optuna.pruners import BasePruner, PatientPruner, WilcoxonPruner

from omopt.simulation.engine.accounts import Totals
from omopt.tuning.search.bench import divided, joined

_MOST_STEPS = 32  # Wilcoxon's test needs four to prune anything, which is then an eighth of the histories


class Reported(NamedTuple):
    """How a trial went."""

    totals: Totals  # of the histories that were run
    reports: tuple[float, ...]
    estimate: float | None  # if it was pruned: what its value would have been


def steps_of(histories: int, fewest: int) -> list[range]:
    return divided(range(histories), _MOST_STEPS, fewest)


def run_in_steps(
    trial: optuna.Trial,
    steps: list[range],
    run: Callable[[range], Totals],
    value: Callable[[Totals], float],
    may_prune: bool = True,
) -> Reported:
    """Run the steps' histories in turn, until all are done or the pruner has seen enough."""
    in_pairs = _compares_in_pairs(trial.study.pruner)
    parts: list[Totals] = []
    reports: list[float] = []
    for step, histories in enumerate(steps):
        parts.append(run(histories))
        reports.append(value(parts[-1] if in_pairs else joined(parts)))
        trial.report(reports[-1], step)
        if trial.should_prune() and may_prune and len(parts) < len(steps):
            estimate = _estimate(trial.study, reports, in_pairs)
            if in_pairs:  # samplers take the last report for the value, and one step says little of that
                reports.append(estimate)
                trial.report(estimate, step + 1)
            return Reported(joined(parts), tuple(reports), estimate)
    return Reported(joined(parts), tuple(reports), None)


def _compares_in_pairs(pruner: BasePruner | None) -> bool:
    """Such a pruner wants the figure of each step by itself. Any other wants that of all the steps so far."""
    if isinstance(pruner, PatientPruner):
        return _compares_in_pairs(pruner._wrapped_pruner)
    return isinstance(pruner, WilcoxonPruner)


def _estimate(study: optuna.Study, reports: list[float], in_pairs: bool) -> float:
    """The best trial's value, and as much more as the pruned one was behind it on the same histories."""
    so_far = fmean if in_pairs else lambda values: values[-1]
    try:
        best = study.best_trial
        its_reports = [best.intermediate_values[step] for step in range(len(reports))]
    except (ValueError, KeyError):  # there is none yet, or it did not report
        return so_far(reports)
    return best.values[0] + max(so_far(reports) - so_far(its_reports), 0.0)
