"""Run the studies in thesis/, and print their figures beside those that Torpo (2019) published.

python -m experiments.reproduce
"""

from pathlib import Path
from typing import Any

import omopt
from experiments.markdown import heading, row

STUDIES = Path(__file__).parent / "thesis"
PUBLISHED_HISTORIES = 1000
FIGURES = ("cost", "stops", "failures")
# The mean and the standard deviation of each figure.
PUBLISHED = {
    "table-2": {
        "age": ((99_700, 10_300), (35.3, 1.9), (15.5, 3.5)),
        "age, inspected": ((87_800, 7800), (35.5, 2.3), (8.9, 2.5)),
        "opportunistic": ((79_600, 10_900), (17.3, 2.5), (12.4, 3.2)),
        "opportunistic, inspected": ((75_600, 8900), (16.4, 2.0), (10.7, 2.6)),
    },
    "table-3": {
        "age": ((100_000, 10_500), (35.3, 2.0), (15.5, 3.5)),
        "age, inspected": ((88_100, 8000), (35.6, 2.3), (8.9, 2.6)),
        "opportunistic": ((84_100, 10_400), (17.2, 2.4), (12.4, 3.0)),
        "opportunistic, inspected": ((81_100, 9100), (16.4, 2.1), (10.7, 2.7)),
    },
}


def errors_off(figure: str, published: tuple[float, float], computed: float) -> float:
    """How many of the published mean's standard errors lie between the two, beyond its rounding."""
    (mean, std), rounding = published, 50 if figure == "cost" else 0.05
    return max(abs(computed - mean) - rounding, 0) / (std / PUBLISHED_HISTORIES**0.5)


def by_label(results: list[dict[str, Any]]) -> dict[str, dict[str, Any]]:
    return {result["label"]: result for result in results}


def costs_in_sweep(run: omopt.Run, label: str) -> dict[float, float]:
    cells = run.to_dict()["sweeps"][0]["cells"]
    return {cell["value"]: by_label(cell["results"])[label]["cost"]["mean"] for cell in cells}


def print_table(name: str, runs: dict[str, omopt.Run]) -> None:
    heading(name, "Policy", "Figure", "Published", "As published", "Errors off", "omopt's model")
    inferred, model = by_label(runs[f"{name}-as-published"].results), by_label(runs[name].results)
    for label, figures in PUBLISHED[name].items():
        for figure, published in zip(FIGURES, figures, strict=True):
            # Without inspections the two rules are one, and the model's run has more histories.
            ours = [(inferred if "inspected" in label else model)[label][figure], model[label][figure]]
            digits = ",.0f" if figure == "cost" else ".2f"
            shown = [f"{estimate['mean']:{digits}} / {estimate['std']:{digits}}" for estimate in ours]
            off = errors_off(figure, published, ours[0]["mean"])
            row([label, figure, "{:,} / {:,}".format(*published), shown[0], f"{off:.1f}", shown[1]])


def main() -> None:
    runs = {study.stem: omopt.run(study, allow_code=True) for study in sorted(STUDIES.glob("*.toml"))}
    for name in PUBLISHED:
        print_table(name, runs)

    heading("Sweeps", "Figure", "Published", "omopt's model")
    by_p, by_reach = (
        costs_in_sweep(runs["sweep-p"], "opportunistic"),
        costs_in_sweep(runs["sweep-t-insp"], "age"),
    )
    best = min(by_p, key=by_p.__getitem__)
    row(["Best p, and its cost", "0.4; 79,100", f"{best}; {by_p[best]:,.0f}"])
    row(["Cost at p = 0", "99,900", f"{by_p[0]:,.0f}"])
    row(["Cost at p = 1", "112,000", f"{by_p[1]:,.0f}"])
    row(["Cost of age as t_insp goes from 0 to 40", "falls", f"{by_reach[0]:,.0f} to {by_reach[40]:,.0f}"])
    age, opportunistic = (
        costs_in_sweep(runs["sweep-fixed-cost"], label)[5000] for label in ("age", "opportunistic")
    )
    row(["Saving of opportunistic at a fixed cost of 5000", "about 38%", f"{1 - opportunistic / age:.1%}"])

    heading("p and a priced t_insp", "Plan", "p", "t_insp", "Mean cost")
    for result in runs["p-and-t-insp"].results:
        values, cost = result["parameters"], result["cost"]
        shown = f"{cost['mean']:,.0f} ± {cost['ci'][1] - cost['mean']:.0f}"
        row([result["label"], f"{values.get('p', 0):.2f}", f"{values['t_insp']:.0f}", shown])
    print(
        "\nThe plots and histograms are in:",
        *(run.folder / "report.html" for run in runs.values()),
        sep="\n  ",
    )


if __name__ == "__main__":
    main()
