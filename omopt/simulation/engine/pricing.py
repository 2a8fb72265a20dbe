"""The work of a stop: what it costs, and what else it must renew. Each kind of cost graph has its own step."""

from typing import Any, NamedTuple

from omopt.compiling.calls import Call
from omopt.compiling.jit import step
from omopt.plant.cost_graph.graph import Prices
from omopt.plant.cost_graph.pieces import set_in
from omopt.plant.cost_graph.pricer import price_set
from omopt.policies.state import Event, Listing, listed
from omopt.simulation.engine.accounts import Bill, Totals, charge_work


class _Pricing(NamedTuple):
    prices: Any  # the table, the pieces or the pricer
    listing: Listing
    bill: Bill
    event: Event
    totals: Totals
    split: bool


def pricing(prices: Prices, listing: Listing, bill: Bill, event: Event, totals: Totals, split: bool) -> Call:
    """It puts the cost on the bill, and makes the listing all that is renewed. `split` charges each node."""
    function = _by_table if prices.table else _by_pieces if prices.pieces else _by_pricer
    own = prices.table or prices.pieces or prices.pricer
    return Call(function, _Pricing(own, listing, bill, event, totals, split))


@step
def _by_table(own: _Pricing) -> None:
    table, entries, mask = own.prices, own.listing.entries, 0
    for i in listed(own.listing):
        mask |= 1 << i
    own.bill.work = table.cost[mask]
    if table.renewed[mask] != mask:
        count = 0
        for i in range(len(own.totals.parts_used)):
            entries[count] = i
            count += table.renewed[mask] >> i & 1
        own.listing.count = count
    for node in range(table.paid.shape[1] if own.split else 0):
        charge_work(own.event, own.totals, node, table.paid[mask, node])


@step
def _by_pieces(own: _Pricing) -> None:
    pieces, members, work = own.prices, listed(own.listing), 0.0
    for i in members:
        pieces.present[i] = True
    for i in members:
        piece = pieces.home[i]
        if pieces.priced[piece]:
            continue
        pieces.priced[piece] = True
        mask = set_in(pieces, piece)
        work += pieces.cost[pieces.first_set[piece] + mask]
        if own.split:
            first, size = pieces.first_node[piece], pieces.first_node[piece + 1] - pieces.first_node[piece]
            for place in range(size):
                paid = pieces.paid[pieces.first_paid[piece] + mask * size + place]
                charge_work(own.event, own.totals, pieces.nodes[first + place], paid)
    for i in members:
        pieces.present[i] = pieces.priced[pieces.home[i]] = False
    own.bill.work = work


@step
def _by_pricer(own: _Pricing) -> None:
    pricer, entries, count = own.prices, own.listing.entries, 0
    own.bill.work, nodes = price_set(pricer, listed(own.listing))
    for node in pricer.renewed[:nodes]:
        if own.split:
            charge_work(own.event, own.totals, node, pricer.forest.paid[node])
        entries[count] = node
        count += node < pricer.components
    own.listing.count = count
