"""The general kernel's working space, since compiled code cannot allocate."""

from typing import NamedTuple

import numpy as np

import omopt.compiling.jit  # noqa: F401  (marks this file as one that the cached machine code depends on)
from omopt.common.arrays import Flags, Floats, Ints
from omopt.policies.grouping.penalties import Jobs, new_jobs
from omopt.simulation.engines.agenda import new_agenda


class Space(NamedTuple):
    used: Ints  # by component, the lifetimes taken in this history
    gain: Floats
    promise: Floats
    job: Floats  # how long its replacement would take
    chosen: Flags
    listed: Ints  # the components that a step of the stop works on
    jobs: Jobs


class Agendas(NamedTuple):
    """For a plan of fixed ages, whose stops need not look at every component."""

    calls: Floats  # of failures and due times
    concerns: Floats  # of the times from which a stop must look at the part


def new_space(components: int) -> Space:
    return Space(
        used=np.zeros(components, np.int64),
        gain=np.zeros(components),
        promise=np.zeros(components),
        job=np.zeros(components),
        chosen=np.zeros(components, np.bool_),
        listed=np.zeros(len(new_agenda(components)) + 2, np.int64),
        jobs=new_jobs(components),
    )


def new_agendas(components: int) -> Agendas:
    return Agendas(new_agenda(components), new_agenda(components))
