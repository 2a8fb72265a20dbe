"""The names that engineers give to the columns and settings of spares, fleets and seasons."""

from omopt.tables.layout import CostPerTime, Field

HOLDING_RATE, SPARE_PRICE = "holding_rate", "spare_price"  # their product is a year's holding cost

SPARES_FIELDS = (
    Field(
        "lead_time",
        "time",
        aliases="spares lead time",
        fallbacks="spare lead time, spare part lead time, part lead time, procurement lead time, "
        "replenishment lead time, supplier lead time, supply lead time, delivery lead time, order lead time, "
        "purchase lead time, vendor lead time, lead time for spares, delivery time, planned delivery time, "
        "average lead time, avg lead time, mean lead time, typical lead time, standard lead time, "
        "procurement time, replenishment time, resupply time, delivery, lead, Lieferzeit, Wiederbeschaffungszeit",
    ),
    CostPerTime(
        "holding_cost", "cost", aliases="spares holding cost"
    ),  # plant_spares.py knows its other names
    Field(HOLDING_RATE, "rate", fallbacks="carrying rate"),
    Field(
        SPARE_PRICE,
        "cost",
        fallbacks="spare cost, spare part price, spare part cost, part price, purchase price, unit price, "
        "part cost, unit cost, material cost, price",
    ),
    Field(
        "order_cost",
        "cost",
        aliases="spares order cost",
        fallbacks="order costs, ordering cost, ordering costs, cost per order, order cost per order, "
        "reorder cost, order fee, Bestellkosten",
    ),
    Field("shelf", "name", fallbacks="spares shelf, shared shelf, spares pool, spare pool, shared spare"),
)
SPARES_KEYS = tuple(field.key for field in SPARES_FIELDS)

UNITS, BAYS, CLOSED = "fleet.units", "fleet.bays", "seasons.closed"
CAMPAIGN_COST, DELAY, RUNNING_COST = (f"fleet.campaign.{key}" for key in ("cost", "delay", "running_cost"))

# A fallback may mean something else, so plant_fleet.py looks at its value first.
FLEET_SETTINGS = (
    Field(
        UNITS,
        "name",
        aliases="fleet size, number of units, no of units, unit names, units in fleet, units in the fleet",
        fallbacks="units, fleet, number of machines, number of vehicles, number of trucks, number of turbines",
    ),
    Field(
        BAYS,
        "count",
        aliases="bays, number of bays, no of bays, workshop bays, repair bays, maintenance bays, service bays",
    ),
    Field(
        CAMPAIGN_COST,
        "cost",
        aliases="campaign cost, cost per campaign, cost of a campaign, campaign fixed cost",
        fallbacks="mobilisation, mobilization, mobilisation cost, mobilization cost, mobilisation fee, "
        "mobilization fee, vessel mobilisation, vessel mobilization, crane mobilisation, crane mobilization, "
        "vessel mobilisation cost, vessel mobilization cost, mob cost, mob demob, mob demob cost",
    ),
    Field(
        DELAY,
        "time",
        aliases="campaign delay, campaign lead time",
        fallbacks="mobilisation time, mobilization time, mobilisation delay, mobilization delay, "
        "vessel lead time, crane lead time",
    ),
    CostPerTime(
        RUNNING_COST,
        "cost",
        aliases="campaign running cost, campaign day rate, campaign daily rate, vessel day rate, crane day rate",
        fallbacks="day rate, daily rate, charter rate, charter day rate, running cost",
    ),
    Field(
        CLOSED,
        "name",
        aliases="closed months, months closed, closed month",
        fallbacks="closed, closed season",
    ),
)

SEASONS_FIELDS = (
    Field("month", "name", aliases="months, month name, month number, month no", required=True),
    Field(
        "downtime",
        "rate",
        aliases="downtime factor, downtime cost factor, downtime multiplier, downtime cost multiplier",
        fallbacks="downtime cost, production factor, lost production factor, lost production",
    ),
    Field("cost", "rate", aliases="cost factor, cost multiplier, work cost factor, price factor"),
    Field("closed", "word", aliases="is closed, closed month, no access, no work"),
    Field("open", "word", aliases="is open, accessible"),
)

FLEET_TIMES = ("lead_time", "holding_cost", DELAY, RUNNING_COST)  # by the calendar, in units of their own
