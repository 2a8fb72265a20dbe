"""The likeliest gamma process for some paths, and the profile intervals of its parameters."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from omopt.common.arrays import Floats
from omopt.fitting.likelihood import NoEstimate
from omopt.fitting.wear_readings.likelihood import Paths, Process

SHAPE, SCALE, POWER, NOISE = range(4)
_SHAPES, _POWERS = (1e-3, 1e6), (0.1, 10.0)
_SCALES = (1e-3, 1e6)  # times the highest age
_MOST_NOISE = 10.0  # share
_NEEDS_POWER = float(special.chdtri(1, 0.05))  # twice the gain in log-likelihood
_NEEDS_NOISE = float(special.chdtri(1, 0.1))  # also 5%, since no noise is the edge of its range
_IMPOSSIBLE = 1e12
_FIRST_MOVE = 0.15
_MOST_TRIES = 14
_NEAR_ENOUGH = 0.02  # standard deviations, for the end of an interval


class Best(NamedTuple):
    point: Floats
    log_likelihood: float


class Search:
    """A point has the logarithms of shape, scale and power, and a measure of the noise that is 0 for the least."""

    def __init__(self, paths: Paths, power: float | None) -> None:
        """`power` is None if it is to be fitted."""
        if not paths.steps.sum() > 0:
            raise NoEstimate(
                "the levels do not move towards the limit. Check --limit, and the column of levels."
            )
        self.paths = paths
        self.fixed = {} if power is None else {POWER: math.log(power)}
        # Noise begins to matter at the size of the least step, or of the steps back.
        self._usual_noise = max(abs(float(paths.steps.min())) / 3, paths.least_noise, 1e-7)
        oldest = float(paths.ages.max())
        self.bounds = np.log(np.array([_SHAPES, np.multiply(_SCALES, oldest), _POWERS, (1, 1)]))
        self.bounds[NOISE, 1] = self._measure(_MOST_NOISE)
        if power is not None:
            self.bounds[POWER] = math.log(power)

    def process(self, point: Floats) -> Process:
        shape, scale, power = map(math.exp, point[:NOISE])
        variance = self.paths.least_noise**2 + self._usual_noise**2 * math.expm1(max(point[NOISE], 0.0))
        return Process(shape, scale, power, math.sqrt(variance))

    def _measure(self, noise: float) -> float:
        return math.log1p((noise / self._usual_noise) ** 2)

    def _start(self, power: float, noise_share: float) -> Floats:
        """By the moments, with so much of the steps' variance put down to noise."""
        paths, oldest = self.paths, float(self.paths.ages.max())
        expected = np.diff((paths.ages / oldest) ** power, prepend=0.0)[paths.is_step]
        pace = paths.steps.sum() / expected.sum()
        scatter = max(float(np.mean((paths.steps - pace * expected) ** 2)), 1e-14)
        shape = paths.steps.mean() / ((1 - noise_share) * scatter)
        noise = self._measure(math.sqrt(noise_share * scatter / 2))
        return np.array([math.log(shape), math.log(oldest) - math.log(pace) / power, math.log(power), noise])

    def _climb(self, start: Floats, fixed: Mapping[int, float]) -> Best:
        point = np.clip(start, *self.bounds.T)
        for place, value in fixed.items():
            point[place] = value
        free = [place for place in range(len(point)) if place not in fixed]
        size = len(self.paths.steps)

        def loss(values: Floats) -> float:
            point[free] = values
            log_likelihood = self.paths.log_likelihood(self.process(point))
            return -log_likelihood / size if math.isfinite(log_likelihood) else _IMPOSSIBLE

        options = {"ftol": 1e-5 / size, "eps": 1e-6, "maxiter": 200}
        first = point[free]
        found = optimize.minimize(loss, first, method="SLSQP", bounds=self.bounds[free], options=options)
        values = min(np.clip(found.x, *self.bounds[free].T), first, key=loss)
        return Best(point, -loss(values) * size)

    def _best(self, starts: list[Floats], fixed: Mapping[int, float]) -> Best:
        return max((self._climb(start, fixed) for start in starts), key=lambda best: best.log_likelihood)

    def estimates(self) -> tuple[Best, Best, bool]:
        """The simplest fit that the data allow, the fit with all that may vary, and whether the first has noise."""
        power = math.exp(self.fixed.get(POWER, 0.0))
        straight = {POWER: math.log(power)}
        plain = self._best([self._start(power, share) for share in (0.05, 0.7)], straight)
        chosen, full, fixed = plain, plain, straight
        if not self.fixed:
            full = self._best([plain.point, self._start(2.0, 0.3), self._start(0.6, 0.3)], {})
            if 2 * (full.log_likelihood - plain.log_likelihood) > _NEEDS_POWER:
                chosen, fixed = full, {}
        if self.paths.goes_back:
            return chosen, full, True
        exact = self._climb(chosen.point, fixed | {NOISE: 0.0})
        if 2 * (chosen.log_likelihood - exact.log_likelihood) > _NEEDS_NOISE:
            return chosen, full, True
        if exact.log_likelihood > chosen.log_likelihood:
            full = self._best([full.point, exact.point], self.fixed)
        return exact, full, False

    def interval(self, full: Best, place: int) -> tuple[float, float]:
        """The 95% interval of one parameter, whatever the others are. An open end is 0 or infinity."""
        ends = []
        for side, unbounded in ((-1, 0.0), (1, math.inf)):
            point = self._end(full, place, side)
            ends.append(unbounded if point is None else self.process(point)[place])
        return ends[0], ends[1]

    def _end(self, full: Best, place: int, side: int) -> Floats | None:
        """Where the root of twice the loss in log-likelihood reaches Student's quantile. It is nearly linear."""
        spare = max(len(self.paths.steps) - (len(full.point) - len(self.fixed)), 1)
        wanted = float(special.stdtrit(spare, 0.975))
        room = abs(self.bounds[place, (side + 1) // 2] - full.point[place])
        inside, outside, start = (0.0, 0.0), None, full.point
        move = _FIRST_MOVE
        for _ in range(_MOST_TRIES):
            move = min(move, room)
            # Without noise the likelihood is flat in its measure, so a search that starts there may stay.
            starts = [start, self._start(self.process(start).power, 0.5)] if start[NOISE] == 0 else [start]
            best = self._best(starts, self.fixed | {place: full.point[place] + side * move})
            root = math.sqrt(max(2 * (full.log_likelihood - best.log_likelihood), 0.0))
            if abs(root - wanted) < _NEAR_ENOUGH:
                break
            if root > wanted:
                outside = move, root
            elif move == room:
                return None
            else:
                inside, start = (move, root), best.point
            if outside is None:
                move *= min(wanted / max(root, 1e-9), 4.0)
            else:
                share = (wanted - inside[1]) / (outside[1] - inside[1])
                move = inside[0] + min(max(share, 0.05), 0.95) * (outside[0] - inside[0])
        return best.point
