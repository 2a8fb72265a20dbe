"""The tables that a plant can be made of, and the names that engineers give their columns."""

from omopt.tables.layout import Field, Layout
from omopt.tables.limits import MAX_PLANT_ROWS

_COMPONENTS = (
    Field(
        "name",
        "name",
        "component name",
        "component, part name, part, item name, item, equipment, asset, description, component id, "
        "part number, part no, tag, id",
        required=True,
    ),
    Field("distribution", "word", "lifetime distribution, life distribution, dist", "lifetime"),
    Field(
        "shape",
        "shape",
        "beta, β, weibull shape, weibull beta, weibull β, shape parameter, lifetime shape",
        "k",
    ),
    Field(
        "scale",
        "time",
        "eta, η, characteristic life, weibull scale, weibull eta, weibull η, scale parameter, lifetime scale",
        "char life",
    ),
    Field("mean", "time", "mean life, lifetime mean", "mttf, mtbf"),
    Field("median", "time", "median life, lifetime median"),
    Field("sigma", "shape", "σ, lifetime sigma"),
    Field("life", "time", "fixed life, lifetime life"),
    Field("time_unit", "word", "time units, unit of time"),
    Field(
        "preventive_cost",
        "cost",
        "PM cost, planned cost, preventative cost, preventive maintenance cost, preventive replacement cost, "
        "planned replacement cost, planned maintenance cost, cost of PM, cost PM",
        "preventive, planned, PM, Cp",
    ),
    Field(
        "corrective_cost",
        "cost",
        "CM cost, unplanned cost, corrective maintenance cost, corrective replacement cost, "
        "unplanned replacement cost, unplanned maintenance cost, cost of CM, cost CM",
        "failure cost, cost of failure, breakdown cost, corrective, unplanned, CM, Cf",
    ),
    Field("failure_surplus", "cost", "surplus, extra failure cost, extra cost of failure"),
    Field("age", "time", "current age, initial age, age now"),
    Field("max_age", "time", "life limit, maximum age, age limit, max life, maximum life"),
)
_DEPENDENCIES = (
    Field("component", "name", "", "part, item, name", required=True),
    Field("with", "name", "together with, replaced with, with component", "depends on", required=True),
    Field("cost", "cost", "cost together, joint cost, reduced cost", required=True),
)
_SETUPS = (
    Field("name", "name", "setup", "description", required=True),
    Field("cost", "cost", "setup cost", required=True),
)
_SHUTDOWNS = (
    Field("name", "name", "shutdown, turnaround", "description"),
    Field("every", "time", "period, interval"),
    Field("at", "time", "time"),
    Field("fixed_cost", "cost", "cost"),
)
_INSPECTION = (
    Field("t_insp", "time", "reach", required=True),
    Field("cost", "cost", "price", required=True),
)
_SETTINGS = (
    Field("name", "name", "plant, plant name"),
    Field("time_unit", "word", "time units, unit of time"),
    Field("horizon", "time", "planning horizon, time horizon"),
    Field("fixed_cost", "cost", "stop cost, fixed cost per stop, fixed cost of a stop"),
    Field("discount_rate", "rate"),
    Field("inspection.margin", "time", "margin"),
)

LAYOUTS = {
    title: Layout(title, fields, MAX_PLANT_ROWS)
    for title, fields in {
        "components": _COMPONENTS,
        "dependencies": _DEPENDENCIES,
        "setups": _SETUPS,
        "shutdowns": _SHUTDOWNS,
        "inspection": _INSPECTION,
        "settings": _SETTINGS,
    }.items()
}
# By keyword, the names that a sheet may have.
SHEETS = {title: title for title in LAYOUTS} | {
    **dict.fromkeys(("component", "parts", "partslist"), "components"),
    **dict.fromkeys(("dependency", "links"), "dependencies"),
    **dict.fromkeys(("shutdown", "turnarounds"), "shutdowns"),
    "setting": "settings",
}
