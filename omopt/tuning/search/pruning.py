"""A trial that reports to its study's pruner as its histories come in."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

import optuna
from optuna.pruners import BasePruner, PatientPruner, WilcoxonPruner

from omopt.simulation.engine.accounts import Totals
from omopt.tuning.search.bench import divided, joined, part_of

_MOST_STEPS = 32  # Wilcoxon's test needs four to prune anything, which is then an eighth of the histories
# The pruner is asked after so many steps. From 9 to 13, scipy's test of tied values takes longer than a trial.
_LOOKS = (2, 4, 5, 6, 8, 14, 20, 26)


class Reported(NamedTuple):
    """How a trial went."""

    totals: Totals  # of the histories that were run
    reports: tuple[
        float, ...
    ]  # if it was pruned, the last is an estimate of the value that it would have had
    is_pruned: bool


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
    for done, look in pairwise([0, *_looks(len(steps)), len(steps)]):
        parts.append(run(range(steps[done].start, steps[look - 1].stop)))
        totals = joined(parts)
        for step in steps[done:look]:
            reports.append(value(part_of(totals, step if in_pairs else range(step.stop))))
            trial.report(reports[-1], len(reports) - 1)
        if look < len(steps) and trial.should_prune() and may_prune:
            # Optuna takes the last report for a pruned trial's value.
            reports.append(_estimate(trial.study, reports, in_pairs))
            trial.report(reports[-1], look)
            return Reported(totals, tuple(reports), is_pruned=True)
    trial.should_prune()  # some pruners keep notes of what they are asked
    return Reported(totals, tuple(reports), is_pruned=False)


def report_again(trial: optuna.Trial, steps: list[range], reports: Sequence[float], is_pruned: bool) -> None:
    """Show the pruner what `run_in_steps` showed it."""
    for count, report in enumerate(reports, start=1):
        trial.report(report, count - 1)
        if count in (*_looks(len(steps)), len(steps)) and count <= len(reports) - is_pruned:
            trial.should_prune()


def _looks(steps: int) -> list[int]:
    return [look for look in _LOOKS if look < steps]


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
