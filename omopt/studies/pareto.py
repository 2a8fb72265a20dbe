"""`pareto`: one policy's front of cost against other objectives, with nothing recorded."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from omopt.common.defaults import SEED
from omopt.common.errors import InputError
from omopt.common.warnings import HasWarnings, keeps_warnings
from omopt.comparison.aims import OwnFunction, aims_of
from omopt.comparison.results import FrontFigures
from omopt.plant.plant import Plant
from omopt.policies.policy import Policy, all_parameters
from omopt.policies.units import in_unit_of
from omopt.simulation.simulate import simulate_plans
from omopt.simulation.streams import Stream
from omopt.simulation.workers import Workers, open_workers
from omopt.tuning.decisions import decided_front, plan_of
from omopt.tuning.experiment import Experiment, check
from omopt.tuning.figures import front_figures
from omopt.tuning.methods import Callback, SamplerChoice, StorageChoice
from omopt.tuning.request import Tuning
from omopt.tuning.search.dispatch import MemoryLog, solve_each
from omopt.tuning.search.solve import Solution
from omopt.tuning.space import Search

if TYPE_CHECKING:
    import optuna
    import pandas as pd
    from matplotlib.figure import Figure


class Front(HasWarnings):
    """What `pareto` returns: plans of which none is as good as another in every objective, cheapest first.

    Attributes:
        plans: The policy with every parameter set, for each row of `to_frame`.

    Example:
        >>> import omopt
        >>> plant = omopt.load_plant("configs/pair.toml")
        >>> front = omopt.pareto(plant, omopt.Age(), trials=60, replications=5000)
        >>> omopt.save_plan(front.plans[-1], "fewest-failures.toml")
        >>> front.plot().savefig("front.png")
    """

    def __init__(self, experiment: Experiment, figures: FrontFigures, solution: Solution) -> None:
        self._plant, self._figures, self._solution = experiment.plant, figures, solution
        self.plans: list[Policy] = [
            plan_of(experiment, figures.label, plan.parameters, experiment.plant).pinned()
            for plan in figures.plans
        ]

    @cached_property
    def study(self) -> "optuna.Study":
        """The search's Optuna study, with a value for each objective."""
        return self._solution.study()

    def to_frame(self) -> "pd.DataFrame":
        """One row a plan: each objective with the ends of its 95% interval, and then the parameters."""
        import pandas as pd

        return pd.DataFrame(self._figures.rows()).rename_axis("plan")

    def plot(self) -> "Figure":
        """The cost against each other objective."""
        from omopt.common.plot_style import styled
        from omopt.report.front_plot import draw_fronts

        with styled():
            return draw_fronts(self._plant, [self._figures])

    def __repr__(self) -> str:
        return f"<Front of {self._figures.label}: {len(self.plans)} plans, by {', '.join(self._figures.objectives)}>"


@keeps_warnings
def pareto(
    plant: Plant,
    policy: Policy,
    *,
    objectives: Sequence[str | OwnFunction] = ("cost", "failures"),
    search: Search = "all",
    trials: int | None = None,
    sampler: SamplerChoice = "auto",
    storage: StorageChoice = None,
    callbacks: Sequence[Callback] | None = None,
    histories: int | None = None,
    replications: int | None = None,
    seed: int = SEED,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Front:
    """Find what it costs to have fewer failures, more availability or a milder bad outcome.

    Up to 24 plans are taken from all along the search's front. Their figures come from histories of their own.

    Args:
        plant: The plant.
        policy: What is set on it stays as it is, unless `search` names it.
        objectives: `"cost"` and up to three of `"failures"`, `"stops"`, `"downtime"`, `"availability"`, a tail's
            mean cost such as `"cvar95"`, and functions of a frame of histories. All but the availability are
            made small.
        search: As for `tune`.
        trials: How many plans to try. By default three times as many as `tune` may.
        sampler: As for `tune`, if it takes several objectives. `nsgaii` is one more name.
        storage: As for `tune`.
        callbacks: As for `tune`.
        histories: Behind each trial.
        replications: The histories behind the reported figures: 100,000 by default, fewer if they are slow.
        seed: Of the histories and the search.
        jobs: The cores to use; by default all. The result does not depend on it.
        scheduler: The address of a Dask scheduler to send the work to.

    Returns:
        A `Front`, with the cheapest plan first.

    Example:
        >>> import omopt
        >>> plant = omopt.load_plant("configs/pair.toml")
        >>> frame = omopt.pareto(plant, omopt.Age(), trials=60, replications=5000).to_frame()
        >>> frame["cost"].is_monotonic_increasing, frame["failures"].is_monotonic_decreasing
        (True, True)
    """
    plant = plant.on_meter
    policy = in_unit_of(plant, policy)
    all_parameters(policy, plant)  # refuses a parameter that the policy does not have
    label, aims = policy.name, aims_of(objectives)
    tuning = Tuning(search, trials, histories, None, sampler, None, storage, callbacks or (), aims)
    tuning.check_for_cluster(scheduler)
    experiment = Experiment(
        plant, {label: policy}, {label: tuning}, label, seed, replications, front_aims=aims
    )
    check(experiment, "", {})
    problem = experiment.front_problem(label)
    if problem is None:
        raise InputError(f"{label} has no parameter to search, and so no front. Name some in search.")
    with open_workers(jobs, scheduler) as workers:
        solution = solve_each({label: problem}, MemoryLog(), workers)[label]
        if not solution.meets_cap:
            raise InputError(_no_front(experiment, label, solution, workers))
        figures = front_figures(experiment, decided_front(experiment, label, solution.front or []), workers)
    return Front(experiment, figures, solution)


def _no_front(experiment: Experiment, label: str, solution: Solution, workers: Workers) -> str:
    plant = experiment.plant
    plan = plan_of(experiment, label, solution.parameters, plant)
    [nearest] = simulate_plans(
        plant, [plan], experiment.replications, experiment.seed, Stream.REPORT, workers
    )
    figures = [
        f"{name} has {nearest.unavailability[name].mean:.3g}, and its cap is {cap:g}"
        for name, cap in experiment.caps.max_unavailability
    ]
    return (
        f"No plan was found that keeps to max_unavailability, so there is no front. Under the nearest, "
        f"{'; '.join(figures)}. Raise the cap."
    )
