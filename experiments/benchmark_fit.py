"""Time and peak memory of `omopt fit` on a generated log. Runs on Linux and macOS.

python -m experiments.benchmark_fit [--rows N] [CASE...]
"""

import argparse
import datetime
import json
import random
import tempfile
from collections.abc import Iterator
from pathlib import Path

from experiments.measuring import command

SHAPE, SCALE, INTERVAL = 2.5, 300.0, 365.0  # days
COMPONENTS, REPLACEMENTS_EACH = 10, 25
HEADER = ("date", "unit", "component", "event")
CASES = {  # the file and the further options
    "csv": ("log.csv", []),
    "best": ("log.csv", ["--distribution", "best"]),
    "european": ("european.csv", []),
    "xlsx": ("log.xlsx", []),
}


def records(rows: int) -> Iterator[tuple[datetime.datetime, str, str, str]]:
    """Nearly every row has a time of its own, which is the reader's slowest case."""
    stream, start = random.Random(1), datetime.datetime(2000, 1, 1)
    end, position = REPLACEMENTS_EACH * 250, 0
    while rows > 0:
        unit, component = divmod(position, COMPONENTS)
        day, event = stream.uniform(0, INTERVAL), "planned"
        while day < end:
            yield (
                start + datetime.timedelta(seconds=round(86_400 * day)),
                f"U{unit}",
                f"part-{component}",
                event,
            )
            life = stream.weibullvariate(SCALE, SHAPE)
            day, event, rows = day + min(life, INTERVAL), "failed" if life < INTERVAL else "planned", rows - 1
        position += 1


def write_log(path: Path, rows: int) -> None:
    if path.suffix == ".xlsx":
        from openpyxl import Workbook

        workbook = Workbook(write_only=True)
        sheet = workbook.create_sheet()
        sheet.append(HEADER)
        for row in records(rows):
            sheet.append(row)
        workbook.save(path)
        return
    european = path.stem == "european"
    mark, form = (";", "%d/%m/%Y %H:%M:%S") if european else (",", "%Y-%m-%d %H:%M:%S")
    with path.open("w", encoding="utf-16" if european else "utf-8") as file:
        print(*HEADER, sep=mark, file=file)
        file.writelines(mark.join([moment.strftime(form), *rest]) + "\n" for moment, *rest in records(rows))


def measure(path: Path, options: list[str]) -> str:
    seconds, peak, output = command("-m", "omopt", "fit", path, "--json", *options)
    first = json.loads(output)["components"][0]
    return (
        f"{path.stat().st_size / 1e6:.0f} MB file, {seconds:.1f} s, peak {peak:.0f} MB; "
        f"shape {first['shape']:.3f} (true {SHAPE}), scale {first['scale']:.1f} (true {SCALE})"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"of {', '.join(CASES)}; default: all")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for case in arguments.cases or CASES:
            name, options = CASES[case]
            if not (path := Path(folder) / name).exists():
                write_log(path, arguments.rows)
            print(f"{case}: {measure(path, options)}", flush=True)


if __name__ == "__main__":
    main()
