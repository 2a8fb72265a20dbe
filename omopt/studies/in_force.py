"""The plan in force and the search from it, as the entries of an update's study."""

from pathlib import Path
from typing import Any, NamedTuple

from omopt.common.errors import InputError, suggest
from omopt.common.schema import show
from omopt.common.warnings import Logger
from omopt.comparison.moved import IN_FORCE, UPDATED
from omopt.comparison.optimism import with_same_records
from omopt.files.code import reference_to
from omopt.files.plans import MANIFEST_FILE, PLANS_FOLDER, new_policy, read_plan, read_plan_file
from omopt.plant.plant import Plant
from omopt.policies.common import common_defaults
from omopt.policies.description import ages_of
from omopt.policies.plan import Plan, make_plan
from omopt.policies.policy import is_built_in
from omopt.policies.ranges import flattened, stem_of
from omopt.policies.risk import Risk
from omopt.policies.thresholds import Thresholds
from omopt.studies.json_files import read_typed
from omopt.studies.resolving import read_study
from omopt.studies.stored import DECISIONS_FILE, Run
from omopt.studies.study import STUDY_FILE, Entry, Study
from omopt.tuning.decisions import Decisions
from omopt.tuning.experiment import Experiment
from omopt.tuning.logistics import is_of_logistics_alone
from omopt.tuning.space import search_space

logger = Logger("omopt.studies")

_WITHIN_THRESHOLDS = ("run_to_failure", "age")  # each plan of these is one of `age` and `thresholds` too


class InForce(NamedTuple):
    plan: Plan  # for the earlier run's plant
    reference: str  # how a study in that run's folder names its policy
    label: str | None  # in that run, unless it comes from a file
    file: Path


def plan_in_force(
    run: Run, study: Study, earlier: Experiment, wanted: str | None, allow_code: bool
) -> InForce:
    """`wanted` is one of the run's labels, or a plan file. By default it is the plan that the run recommends."""
    results = run._results
    if wanted is not None and wanted not in earlier.policies:
        if not Path(wanted).is_file():
            raise InputError(
                f"--plan: {show(wanted)} is neither a plan file nor a label in {run.folder}. "
                f"{suggest(wanted, earlier.policies)}"
            )
        file = Path(wanted).resolve()
        policy = read_plan(file, run.plant, allow_code)[1]
        return InForce(make_plan(policy, earlier.plant), reference_to(policy), None, file)
    if wanted is None and results.best is None:
        raise InputError(
            f"{run.folder}: recommends no plan, since none met its caps. Name the one in force with --plan LABEL "
            "or --plan FILE."
        )
    ranked = results[wanted] if wanted else results.lead
    file = run.folder / str(ranked.plan)
    if _was_edited(file, ranked.parameters):
        logger.warning(
            f"Warning: {file} was edited or removed after the run. The plan in force is taken as the run recorded "
            "it. If you follow another, name its file with --plan."
        )
    plan = make_plan(earlier.policies[ranked.label].with_parameters(ranked.parameters), earlier.plant)
    return InForce(plan, _entries(study)[ranked.label].policy, ranked.label, file)


def _was_edited(file: Path, parameters: dict[str, float]) -> bool:
    try:
        return flattened(read_plan_file(file).parameters) != parameters
    except InputError:
        return True


def _entries(study: Study) -> dict[str, Entry]:
    return {entry.label: entry for entry in study.settings.policies}


def entries_of_update(run: Run, study: Study, in_force: InForce, plant: Plant) -> list[dict[str, Any]]:
    """The plan in force, and the search from it, unless there is nothing to search. `plant` is the new one."""
    plan = in_force.plan
    if type(plan.policy) is Risk:
        # Its ages follow from the lifetimes, so they would move although the plan was said to be kept.
        common = {key: value for key, value in plan.parameters.items() if key in common_defaults(plant)}
        plan = make_plan(Thresholds().with_parameters(common | ages_of(plan)), plan.plant)
        in_force = in_force._replace(plan=plan, reference=Thresholds.name)
    kept: dict[str, Any] = {"label": IN_FORCE, "policy": in_force.reference, "set": dict(plan.parameters)}
    kept["intervals"] = _rule_of(plan)
    kept["tuned_on"] = tuned_on(in_force.file, plant) or None
    search = _search(run, study, in_force, plant)
    return [kept] if search is None else [kept, search | {"label": UPDATED}]


def _rule_of(plan: Plan) -> str | None:
    return None if plan.policy.intervals == "wildeman" else plan.policy.intervals


def _search(run: Run, study: Study, in_force: InForce, plant: Plant) -> dict[str, Any] | None:
    """The run's own search that can reach the plan in force, with all that its user has set. Or else a usual one."""
    policy, entries = in_force.plan.policy, _entries(study)
    is_plain = in_force.reference in _WITHIN_THRESHOLDS
    suitable = ("thresholds", "age") if is_plain else (in_force.reference,)
    for label in (in_force.label, *(plan.label for plan in run._results.results)):
        entry = entries.get(label or "")
        if entry and entry.label == study.settings.baseline and is_of_logistics_alone(plant, entry.search):
            continue  # it would move no age
        if entry and entry.search is not None and entry.policy in suitable:
            return entry.model_dump(exclude_none=True, exclude={"tuned_on"})
    if in_force.reference == "run_to_failure":
        return {"policy": "age", "search": "all"}
    bare = new_policy(type(policy), _rule_of(in_force.plan), {})
    searched = search_space(plant, bare, "all")
    if not searched:
        return None
    # A built-in policy's intervals follow the rule where they are not searched, as in `tune`.
    held = {
        key: value
        for key, value in in_force.plan.parameters.items()
        if key not in searched and not (is_built_in(policy) and stem_of(key) == "interval")
    }
    return {"policy": in_force.reference, "intervals": _rule_of(in_force.plan), "set": held, "search": "all"}


def tuned_on(file: Path, plant: Plant) -> list[str]:
    """The components whose records, as this plant has them, flatter the plan in a file. Only its run can tell."""
    folder = file.resolve().parent.parent
    if file.resolve().parent.name != PLANS_FOLDER or not (folder / MANIFEST_FILE).is_file():
        return []
    try:
        run = Run(folder)
        same = with_same_records(run.plant, plant)
        labels = [plan.label for plan in run._results.results if plan.plan == f"{PLANS_FOLDER}/{file.name}"]
        if not same or not labels:
            return []
        entry = _entries(read_study(folder / STUDY_FILE))[labels[0]]
        recorded = read_typed(Decisions, folder / DECISIONS_FILE).plans[entry.label].tuned_on
    except (InputError, KeyError):
        return []  # the plan stands without its run
    if recorded is not None:
        return [name for name in same if name in recorded]
    if entry.search is not None:
        return same
    # An interval that was not set comes from the rule, and so from the records.
    ruled = run._results[entry.label].parameters.keys() - entry.set.keys()
    return [name for name in same if f"interval.{name}" in ruled]
