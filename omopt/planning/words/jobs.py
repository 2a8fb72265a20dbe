"""The jobs of a stop."""

from omopt.common.text import duration, number, plural
from omopt.common.time_units import conversion
from omopt.planning.advised import Advice
from omopt.planning.jobs import WHY
from omopt.plant.plant import Plant
from omopt.simulation.estimate import Estimate
from omopt.wording.passages import Line, Passage, Table, bold, heading

_WHY_NOT = {
    "too young": "too young: renewing it now does not pay",
    "does not wear": "it does not wear, so a new one is no better",
    "too close to call": "too close to call",
    "does not fit": "it does not fit",
    "no room": "it would pay, but there is no room beside the other jobs",
    "outranked": "not weighed: more promising jobs fill the window",
    "online": "it is replaced while the plant runs",
}


def window_in_words(plant: Plant, advice: Advice) -> Passage:
    window, work_time = advice.window or 0.0, advice.work_time or 0.0
    yield bold(f"The plant is down for {_length(plant, window)} anyway.")
    if work_time < window:
        left = _length(plant, work_time) if work_time else "no time"
        yield Line(
            f"Stopping and starting take {_length(plant, plant.timing.stop_duration)}, which leaves {left} for "
            "work. If your window is for the work alone, add that to it."
        )
    if not plant.timing.jobs_take_time:
        yield Line("The plant gives no job a duration, so every job is taken to fit.")
    if advice.overrun:
        yield bold(
            f"What must be done overruns the window by {_length(plant, advice.overrun)}: the plant is down for "
            f"{_length(plant, advice.duration)}. To use that time for other jobs too, ask again with it as the window."
        )
    yield heading("Do these jobs" if advice.jobs else "No job both pays clearly and fits.")
    if advice.jobs:
        yield from jobs_in_words(plant, advice)
    if advice.online:
        yield bold(f"Take out now, and replace while the plant runs: {', '.join(advice.online)}")


def meaning_of_gains(advice: Advice) -> Passage:
    if any(each.gain for each in (*(advice.jobs or ()), *(advice.left_out or ()))):
        yield Line()
        yield Line(
            "A gain is what doing the job now saves later under this plan, less its work. It is simulated from the "
            "plant's figures, and the ranges cover that noise alone (95%). Where a range includes 0, the plan decides."
        )


def jobs_in_words(plant: Plant, advice: Advice) -> Passage:
    why, rows = WHY | {"mend": "it has failed: mend it"}, []
    if advice.window is not None:
        why["opportunity"] = "it pays"
    for job in advice.jobs or ():
        times = [_time(plant, time) for time in (job.start, job.end, job.end - job.start)]
        is_unclear = job.reason == "opportunity" and job.gain and job.gain.ci[0] <= 0
        reason = "it may pay" if is_unclear else why[job.reason]
        reason += ", by the mean wear: read it first" * (job.component in advice.by_mean_wear)
        rows.append([job.component, job.tag, job.trade, str(job.crew), *times, _gain(job.gain), reason])
    yield from _table(["Crew", "Start", "End", _unit_title(plant), _gain_title(plant)], rows)
    if advice.whole_jobs_duration and advice.formula_duration is not None:
        yield Line(
            f"With whole jobs on the crews, these take a stop of {_length(plant, advice.whole_jobs_duration)}. The "
            f"simulation's formula lets crews share a job, and counts {_length(plant, advice.formula_duration)}."
        )
    if not advice.proven:
        yield Line(
            "There are too many ways to try them all, so this is by rule, and not proven to be the best."
        )


def left_out_in_words(plant: Plant, advice: Advice) -> Passage:
    rows = []
    for each in advice.left_out or ():
        if each.component not in advice.online:
            length = _time(plant, plant.timing.duration[plant.positions[each.component]])
            rows.append(
                [each.component, each.tag, each.trade, length, _gain(each.gain), _WHY_NOT[each.reason]]
            )
    if rows:
        yield heading("Left out")
        yield from _table([_unit_title(plant), _gain_title(plant)], rows)


def _table(figures: list[str], rows: list[list[str | None]]) -> Passage:
    """Without the columns that are empty."""
    header = ["Component", "Tag", "Trade", *figures, "Why"]
    shown = [place for place in range(len(header)) if any(row[place] for row in rows)]
    texts = [number for number, place in enumerate(shown) if header[place] not in figures]
    yield Table(
        [header[place] for place in shown], [[row[place] or "" for place in shown] for row in rows], texts
    )


def _gain(gain: Estimate | None) -> str:
    if gain is None:
        return ""
    reach = gain.ci[1] - gain.mean
    return f"{number(gain.mean)} ± {number(reach, 2, like=gain.mean or None)}"


def _gain_title(plant: Plant) -> str:
    return f"Gain, {plant.currency}" if plant.currency else "Gain"


def _unit(plant: Plant) -> tuple[str, float]:
    """Hours, if the plant's unit has any, and how many there are in it."""
    hours = conversion(plant.time_unit, "hour")
    return ("hour", hours) if hours else (plant.time_unit, 1.0)


def _unit_title(plant: Plant) -> str:
    return plural(_unit(plant)[0]).capitalize()


def _time(plant: Plant, time: float) -> str:
    return number(time * _unit(plant)[1])


def _length(plant: Plant, time: float) -> str:
    unit, factor = _unit(plant)
    return duration(time * factor, unit)
