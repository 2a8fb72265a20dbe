"""What a user asks of one search."""

from collections.abc import Sequence
from dataclasses import dataclass

from optuna.samplers import CmaEsSampler

from omopt.common.errors import InputError
from omopt.common.schema import show
from omopt.comparison.aims import MEAN_COST, Aim
from omopt.comparison.cap import Caps
from omopt.plant.plant import Plant
from omopt.tuning.methods import (
    OWN_SAMPLERS,
    Callback,
    PrunerChoice,
    SamplerChoice,
    StorageChoice,
    new_pruner,
    new_sampler,
)
from omopt.tuning.space import Search


@dataclass(frozen=True)
class Tuning:
    """The arguments of `tune` that concern the search. With several `aims`, it is one for their front."""

    search: Search = "all"
    trials: int | None = None
    histories: int | None = None
    budget: int | None = None
    sampler: SamplerChoice = "auto"
    pruner: PrunerChoice = None
    storage: StorageChoice = None
    callbacks: Sequence[Callback] = ()
    aims: tuple[Aim, ...] = (MEAN_COST,)

    @property
    def aim(self) -> Aim:
        """The one that is searched for. A front is found from its cheapest plan."""
        return MEAN_COST if self.is_for_a_front else self.aims[0]

    @property
    def is_for_a_front(self) -> bool:
        return len(self.aims) > 1

    @property
    def is_for_mean_cost(self) -> bool:
        return self.aims == (MEAN_COST,)

    @property
    def uses_stages(self) -> bool:
        """Whether the search is omopt's own, unless `auto` finds TPE better."""
        return self.sampler in ("auto", "staged") or getattr(self.sampler, "_is_staged", False)

    def check(self, plant: Plant, caps: Caps) -> None:
        """Refuse what is wrong whatever the policy."""
        for aim in self.aims:
            aim.check(plant)
        new_pruner(self.pruner)
        if self.sampler not in OWN_SAMPLERS:
            sampler = new_sampler(self.sampler, seed=0)
            if self.is_for_a_front and isinstance(sampler, CmaEsSampler):
                raise InputError(
                    "sampler: cmaes takes only one objective. For a front, use auto, tpe or nsgaii."
                )
        if not isinstance(self.callbacks, list | tuple) or not all(map(callable, self.callbacks)):
            raise InputError(
                f"callbacks: expected a list of functions of a study and a trial, got {show(self.callbacks)}."
            )
        if self.pruner is not None and (caps or self.is_for_a_front):
            other = "a cap" if caps else "several objectives"
            raise InputError(f"pruner: it judges by one figure, so it cannot go with {other}. Leave it out.")
        if caps.are_asked_for and self.is_for_a_front:
            raise InputError(
                "objectives: a front cannot go with max_failures or min_availability. Leave the cap out, and read "
                "it off the front."
            )

    def check_for_cluster(self, scheduler: str | None) -> None:
        if scheduler is not None and (self.storage is not None or self.callbacks):
            raise InputError(
                "storage and callbacks cannot go with a scheduler, since the search then runs on another machine. "
                "Leave out one or the other."
            )
