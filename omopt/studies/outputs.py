"""The files that follow from a run's results: plans, tables, plots and the page."""

from pathlib import Path

from omopt.common.writing import write_whole
from omopt.files.code import split_reference
from omopt.files.plans import PlanFile
from omopt.files.toml import read_toml
from omopt.report.spreadsheets import csv_files
from omopt.report.workbook import planners_workbook
from omopt.studies.journal import JOURNAL_FILE, journal_text
from omopt.studies.ledger import enter
from omopt.studies.stored import RESULTS_FILE, Run, plan_files
from omopt.studies.study import STUDY_FILE
from omopt.wording.plans import plan_in_words

REPORT_FILE, WORKBOOK_FILE = "report.html", "plan.xlsx"


def plot_file(name: str) -> str:
    return f"plots/{name}.svg"


def write_outputs(run: Run, *, redraw: bool = False) -> None:
    """Those that exist are kept, so an edited plan is not lost. `redraw` replaces the page and the plots."""
    contents = {}
    for name, text in _texts(run).items():
        if not (run.folder / name).exists():
            contents[name] = text.encode()
    if not (run.folder / JOURNAL_FILE).exists():
        write_whole(run.folder / JOURNAL_FILE, journal_text(run._searches))
    if redraw or not (run.folder / REPORT_FILE).exists():
        from omopt.report.page import draw_plots, page_text

        if not (run.folder / WORKBOOK_FILE).exists():
            contents[WORKBOOK_FILE] = planners_workbook(
                run.plant.on_meter, run._results, run._manifest.records
            )
        pictures = draw_plots(run._material)
        contents |= {plot_file(name): picture for name, picture in pictures.items()}
        contents[REPORT_FILE] = page_text(
            run._material, pictures
        ).encode()  # last: it stands for the plots too
    enter(run.folder, contents)
    for name, content in contents.items():
        write_whole(run.folder / name, content)


def is_complete(folder: Path) -> bool:
    if not (folder / RESULTS_FILE).exists():
        return False
    names = [JOURNAL_FILE, REPORT_FILE, *_texts(Run(folder))]
    return all((folder / name).exists() for name in names)


def _texts(run: Run) -> dict[str, str]:
    plans = {name: plan.text(words) for name, (plan, words) in plans_of(run).items()}
    return plans | csv_files(run.plant.on_meter, run._results)


def plans_of(run: Run) -> dict[str, tuple[PlanFile, list[str]]]:
    """By path in the folder: each plan's keys, and the plan in words."""
    entries = read_toml(run.folder / STUDY_FILE).get("policies", [])
    references = {entry.get("label"): entry.get("policy") for entry in entries}
    paths = plan_files([plan.label for plan in run._results.results])
    plans = {}
    for plan in run._results.results:
        policy = references.get(plan.label) or plan.policy
        if split_reference(policy):
            policy = f"../{policy}"
        keys = PlanFile(
            policy=policy,
            label=plan.label,
            time_unit=run.plant.on_meter.stated_unit,
            parameters=plan.parameters,
        )
        plans[paths[plan.label]] = keys, plan_in_words(run.plant.on_meter, plan)
    return plans
