"""Campaigns: their call, their beginning with the parts that it lists, and their end."""

import math
from dataclasses import dataclass

from omopt.common.arrays import Floats
from omopt.compiling.jit import helper, inlined
from omopt.plant.fleet import Campaign
from omopt.plant.plant import Plant
from omopt.policies.fleet import FleetRules
from omopt.simulation.engine.accounts import CAMPAIGNING
from omopt.simulation.fleet.board import HAS_BEGUN, HAS_CALLED, HAS_ENDED, Board, charge_now, tell, unlist
from omopt.simulation.fleet.queue import Queue, first_asked


@dataclass
class Campaigns:
    are_needed: bool
    cost: float
    delay: float
    running_cost: float
    after: float
    wait: float
    ages: Floats  # by component
    season: Floats
    ready_at_first: float  # as a history begins
    is_under_way_at_first: bool
    ready: float = math.inf  # from when the one that is called can begin; infinite if none is


def new_campaigns(plant: Plant, rules: FleetRules, ready: float, is_under_way: bool) -> Campaigns:
    campaign = plant.sharing.campaign or Campaign()
    return Campaigns(
        are_needed=plant.sharing.campaign is not None,
        cost=campaign.cost,
        delay=campaign.delay,
        running_cost=campaign.running_cost,
        after=rules.campaign_after,
        wait=rules.campaign_wait,
        ages=rules.in_campaign,
        season=rules.season,
        ready_at_first=ready,
        is_under_way_at_first=is_under_way,
    )


@inlined
def _can_be_called(board: Board, campaigns: Campaigns) -> bool:
    return campaigns.are_needed and campaigns.ready == math.inf and not board.in_campaign


@inlined
def call_if_wanted(board: Board, campaigns: Campaigns, queue: Queue) -> None:
    if not (queue.length and _can_be_called(board, campaigns)):
        return
    if queue.length >= campaigns.after or first_asked(queue) + campaigns.wait <= board.time + board.instant:
        campaigns.ready = board.time + campaigns.delay
        tell(board, HAS_CALLED, 0, 0, 0.0)


@inlined
def is_ready(board: Board, campaigns: Campaigns) -> bool:
    return campaigns.ready <= board.time + board.instant


@inlined
def next_deadline(board: Board, campaigns: Campaigns, queue: Queue) -> float:
    """When one is called for a unit that has waited too long, or when the one that is called can begin."""
    if _can_be_called(board, campaigns):
        return first_asked(queue) + campaigns.wait
    return math.inf if is_ready(board, campaigns) else campaigns.ready


@helper
def begin_campaign(board: Board, campaigns: Campaigns) -> None:
    cost, count_weight = charge_now(board, CAMPAIGNING, campaigns.cost * board.cost_factor[board.month])
    board.totals.campaigns[board.row] += count_weight
    tell(board, HAS_BEGUN, 0, 0, cost)
    list_parts(board, campaigns)


@helper
def list_parts(board: Board, campaigns: Campaigns) -> None:
    board.in_campaign, campaigns.ready, factor = True, math.inf, campaigns.season[board.month]
    for unit in range(len(board.listings) if board.lists_parts else 0):
        aged = board.pace[unit] * max(board.time - board.ages_from[unit], 0.0)
        for i in range(len(campaigns.ages)):
            age = board.age[unit, i] + aged * board.is_ageing[unit, i]
            board.is_listed[unit, i] = age + board.instant >= factor * campaigns.ages[i]
            board.listings[unit] += board.is_listed[unit, i]


@helper
def end_campaign(board: Board) -> None:
    board.in_campaign = False
    for unit in range(len(board.listings)):
        for i in range(board.is_listed.shape[1] if board.listings[unit] else 0):
            unlist(board, unit, i)
    tell(board, HAS_ENDED, 0, 0, 0.0)
