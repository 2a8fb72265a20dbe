"""The random numbers of parts that degrade, wait or strike each other. They are omopt's; no rule is."""

import math
from collections import Counter

from scipy import special

from omopt.simulation.streams import Stream, uniforms

NUMBERS_IN_A_LIFE = 2**32


class Chance:
    """Of one history. `life` counts the lifetimes of a component from 1."""

    def __init__(self, seed, history):
        self.prefix, self.history = f"{seed}/{Stream.REPORT.value}", range(history, history + 1)
        self.used = Counter()

    def uniform(self, channel, name, number):
        return uniforms(f"{self.prefix}/{channel}/{name}", self.history, range(number, number + 1)).item()

    def following(self, channel, name, life=0):
        self.used[channel, name, life] += 1
        return self.uniform(channel, name, life * NUMBERS_IN_A_LIFE + self.used[channel, name, life] - 1)

    def exponential(self, channel, name, mean):
        return -mean * math.log(self.following(channel, name))

    def normal(self, name, life):
        radius = math.sqrt(-2 * math.log(self.following("reading", name, life)))
        return radius * math.cos(2 * math.pi * self.following("reading", name, life))


def scaled_e1(x):
    """exp(x) E1(x), between the points of omopt's table."""
    below, beyond = divmod(32 * min(max(math.log(max(x, 1e-300)), -50), 12), 1)
    low, high = special.hyperu(1, 1, [math.exp(below / 32), math.exp((below + 1) / 32)])
    return low + beyond * (high - low)


class Path:
    """A part's wear, as omopt draws it from its lifetime. Other tests hold that to the gamma process."""

    def __init__(self, wear, uniform, last_age, first_age=0.0, first_share=0.0):
        self.wear, self.start, self.base = wear, self.time(first_age, wear), wear.shape * first_share
        length = self.length = max(self.time(last_age, wear) - self.start, 1e-300)
        way = wear.shape - self.base
        ceiling = max(1.0, 0.5772156649015329 + math.log(max(1 + 1 / way, length / way)))
        while True:
            proposal = -math.log(uniform()) * min(2 * uniform(), 1.0)
            gap = -way * math.expm1(-proposal / length)
            if uniform() * ceiling * (1 + scaled_e1(proposal)) <= scaled_e1(gap):
                break
        self.stick, self.jumps = way - gap, []
        while len(self.jumps) < 16 or self.stick > (way - gap) / 256:
            left = self.stick * uniform() ** (1 / length)
            self.jumps.append((length * uniform(), self.stick - left))
            self.stick = left

    @staticmethod
    def time(age, wear):
        return wear.shape * (age / wear.scale) ** wear.power

    def share_after(self, time):
        jumped = sum(size for when, size in self.jumps if when <= time)
        return (self.base + self.stick * time / self.length + jumped) / self.wear.shape

    def level(self, age):
        share = self.share_after(self.time(age, self.wear) - self.start)
        return self.wear.new + share * (self.wear.limit - self.wear.new)

    def age_on_reaching(self, level):
        """Infinite if it fails first."""
        share = (level - self.wear.new) / (self.wear.limit - self.wear.new)
        if self.share_after(self.length) < share:
            return math.inf
        early, late = 0.0, self.length if self.share_after(0.0) < share else 0.0
        for _ in range(22):
            middle = (early + late) / 2
            early, late = (early, middle) if self.share_after(middle) >= share else (middle, late)
        return self.wear.scale * ((self.start + late) / self.wear.shape) ** (1 / self.wear.power)
