"""The sampler `auto`: which stages a search goes through, by the kind and number of its parameters."""

import math
from collections.abc import Sequence

import optuna

from omopt.policies.block import Block
from omopt.policies.lookahead.policy import Lookahead
from omopt.policies.ranges import stem_of
from omopt.tuning.search import starts
from omopt.tuning.search.samplers import refine, sample, sample_whole_ranges, stage_seed
from omopt.tuning.search.scans import across, one_at_a_time, share_the_pace, try_values, zoom
from omopt.tuning.search.trials import Trial, Trials, Values

_TRIALS_A_DIMENSION = 8  # with fewer, CMA-ES learns nothing


def search(trials: Trials) -> None:
    if trials.problem.sampler != "auto" and trials.space:
        sample_whole_ranges(trials, trials.problem.sampler)
        return
    trials.run("start", [trials.problem.start])
    stems, policy = {stem_of(key) for key in trials.space}, trials.problem.policy
    if not trials.space:
        return
    if len(trials.space) == 1:
        zoom(trials, *trials.space)
    elif isinstance(policy, Lookahead):
        _search_lookahead(trials)
    elif isinstance(policy, Block):
        _search_calendars(trials)
    elif "opportunity" in stems:
        _search_thresholds(trials)
    else:
        _search_anything(trials)


def _search_thresholds(trials: Trials) -> None:
    small = trials.problem.budget.trials >= 4 * _TRIALS_A_DIMENSION * len(trials.plant.names)
    starts.from_lone_components(trials, trials.share(0.07 if small else 0.4))
    alone = _scan_reach(trials, trials.best)
    rivals = [alone, *starts.pace_setters(trials, alone, trials.share(0.06))[: 3 if small else 0]]
    if not small:
        rivals = [trials.best]
    # A race: the better half of the starts goes on to each next round.
    for spread, share in ((0.3, 0.3), (0.2, 0.25)):
        count = trials.share(share) // len(rivals)
        rivals = [refine(trials, rival, _in_use(trials, rival), spread, count) for rival in rivals]
        rivals = sorted(rivals, key=trials.score)[: max(1, len(rivals) // 2)]
        rivals = [
            one_at_a_time(trials, rival, _keys(trials, "interval"), trials.share(0.06)) for rival in rivals
        ]
    share_the_pace(trials, trials.best)
    _polish(trials)


def _search_lookahead(trials: Trials) -> None:
    pilot = trials.best
    rate = starts.pilot_rate(trials, pilot)
    guesses = [{"rate": rate, "failure_weight": weight} for weight in starts.failure_weights(trials)]
    trials.run("pilot", [pilot.parameters | guess for guess in guesses])
    best = _scan_reach(trials, trials.best)
    for key, values in (
        ("planned_share", (0.4, 1.7)),
        ("rate", (rate / 3, rate * 2)),
        ("boldness", (0, 0.5, 1)),
    ):
        best = try_values(trials, best, key, values) if key in trials.space else best
    # The weight of a failure says little that its share does not, unless failures are capped or foreseen.
    weighed = trials.problem.max_failures is not None or "t_insp" in (
        *trials.space,
        *trials.problem.policy.parameters,
    )
    idle = ("boldness",) if weighed else ("boldness", "failure_weight")
    shared = [key for key in trials.space if "." not in key and key not in idle]
    everything = not shared or trials.left >= 2 * _TRIALS_A_DIMENSION * len(trials.space)
    best = refine(trials, best, shared, 0.25, trials.share(0.25 if everything else 0.9))
    best = one_at_a_time(
        trials, best, _keys(trials, "t_insp") + _keys(trials, "boldness"), trials.share(0.02)
    )
    refine(trials, best, list(trials.space) if everything else shared, 0.15, trials.left)


def _search_calendars(trials: Trials) -> None:
    """The multiples are whole numbers, so it is steps all the way."""
    rivals = starts.block_calendars(trials, trials.share(0.2)) or [trials.best]
    for rival in rivals:
        while (
            trials.left
            and (moved := one_at_a_time(trials, rival, list(trials.space)[::-1], trials.left)) is not rival
        ):
            rival = moved
        trials.finalists.append(rival.parameters)


def _search_anything(trials: Trials) -> None:
    space, keys = trials.space, list(trials.space)
    if _keys(trials, "interval"):
        trials.run("start", starts.scaled_intervals(trials))
        one_at_a_time(trials, trials.best, [key for key in keys if "." not in key], trials.share(0.1))
    else:

        def decode(point: Sequence[float]) -> Values:
            return {key: space[key].at(x) for key, x in zip(keys, point, strict=True)}

        sampler = optuna.samplers.RandomSampler(seed=stage_seed(trials))
        sample(trials, "explore", sampler, decode, len(keys), trials.share(0.2), 8, trials.best)
    refine(trials, trials.best, _in_use(trials, trials.best), 0.3, trials.share(0.3))
    _polish(trials)


def _polish(trials: Trials) -> None:
    """Scans and ever finer CMA-ES in turn, until the budget is spent."""
    rounds = max(1, round(math.sqrt(trials.left / (60 * len(trials.space)))))
    for left in range(rounds, 0, -1):
        best = one_at_a_time(trials, trials.best, list(trials.space)[::-1], trials.left // (3 * left))
        refine(trials, best, _in_use(trials, best) or list(trials.space), 0.08, trials.left // left)


def _scan_reach(trials: Trials, start: Trial) -> Trial:
    return (
        try_values(trials, start, "t_insp", across(trials, "t_insp", 7))
        if "t_insp" in trials.space
        else start
    )


def _keys(trials: Trials, stem: str) -> list[str]:
    return [key for key in trials.space if stem_of(key) == stem]


def _in_use(trials: Trials, trial: Trial) -> list[str]:
    """The parameters but for the ages at the top of their ranges, which are never reached."""
    ages = ("interval", "opportunity")
    return [
        key
        for key, bounds in trials.space.items()
        if stem_of(key) not in ages or trial.parameters[key] < bounds.high
    ]
