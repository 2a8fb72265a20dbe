"""omopt report"""

from omopt.cli.console import print_json, progress_bars, say_whole
from omopt.cli.options import Json, RunFolder
from omopt.common.progress import stage


def report(folder: RunFolder, json: Json = False) -> None:
    """Draw a run's page and plots again, from its recorded results."""
    from omopt.studies.folder import locked
    from omopt.studies.outputs import REPORT_FILE, write_outputs
    from omopt.studies.stored import Run

    run = Run(folder)
    with locked(folder), progress_bars(), stage("Writing the report"):
        write_outputs(run, redraw=True)
    if json:
        print_json({"run": str(folder), "report": str(folder / REPORT_FILE)})
    else:
        say_whole(f"Report: {folder / REPORT_FILE}")
