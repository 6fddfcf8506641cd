"""The colour, size and tooltip of every site, before and after a solve."""

import numpy as np

from lociv_core.model.arrays import Flags, Floats
from lociv_core.model.flows import Layout
from lociv_core.model.network import Network
from lociv_core.model.result import Result, layout_in
from lociv_core.model.sites import Facilities, Sites
from lociv_core.model.wording import counted
from lociv_core.viz import theme
from lociv_core.viz.format import distance_unit, number, percent
from lociv_core.viz.maps.canvas import Canvas
from lociv_core.viz.maps.map_layers import Marks

FEW_WAREHOUSES = 12
RETAILER_COLOUR = theme.SKY
CANDIDATE_COLOUR = theme.VERMILION


def territory_colours(canvas: Canvas, layout: Layout) -> list[str]:
    """A colour for each warehouse: grey if it is closed, else unlike its neighbours'."""
    colours = [theme.GREY] * len(layout.plant_of)
    spots = np.nan_to_num(canvas.pixels(canvas.warehouses))
    nearest_use = np.full((len(theme.TERRITORY_COLOURS), len(spots)), np.inf)
    is_open = layout.plant_of >= 0
    # Among a few, closed ones hold a colour too, so that each keeps its own from design to design.
    for site in np.flatnonzero(is_open | (len(is_open) <= FEW_WAREHOUSES)):
        choice = nearest_use[:, site].argmax()
        if is_open[site]:
            colours[site] = theme.TERRITORY_COLOURS[choice]
        nearest_use[choice] = np.minimum(nearest_use[choice], np.hypot(*(spots - spots[site]).T))
    return colours


def retailer_marks(
    network: Network, canvas: Canvas, result: Result | None, territories: list[str]
) -> Marks:
    """Dots whose areas follow demand, coloured by warehouse once there is a design."""
    period, count = network.settings.period, len(network.retailers)
    tips = [
        f"{name}\nRetailer: {number(demand)} units per {period}"
        for name, demand in zip(_titles(network.retailers), network.demand.tolist(), strict=True)
    ]
    colours = [theme.rgba(RETAILER_COLOUR, 0.75)] * count
    if result is not None:
        serving = layout_in(result).warehouse_of.tolist()
        shades = [theme.rgba(colour, 0.8) for colour in territories]
        colours = [shades[warehouse] for warehouse in serving]
        unit = distance_unit(result.scenario)
        tips = [
            f"{tip}\nServed from {network.warehouses.names[warehouse]}"
            + ("" if np.isnan(distance) else f", {number(distance)} {unit} away")
            for tip, warehouse, distance in zip(
                tips, serving, result.assignments["distance"].tolist(), strict=True
            )
        ]
    typical = np.clip(110 / np.sqrt(count), 2.5, 15)
    sizes = typical * np.sqrt(network.demand / (network.demand.mean() or 1))
    sizes = sizes.clip(min(typical / 1.5, 4), 34)
    return Marks(network.retailers.ids.tolist(), canvas.retailers, colours, sizes, tips)


def warehouse_marks(
    network: Network, canvas: Canvas, result: Result | None, territories: list[str]
) -> Marks:
    sites, period = network.warehouses, network.settings.period
    tips = [
        f"{tip}\nCapacity: {number(capacity)} units per {period}"
        for tip, capacity in zip(
            _idle_tips(sites, "warehouse", period, result), sites.capacity.tolist(), strict=True
        )
    ]
    sizes = np.full(len(sites), _idle_size(len(sites), result))
    if result is not None:
        rows = result.open_warehouses
        opened = sites.ids.get_indexer(rows["warehouse"])
        sizes[opened] = np.clip(70 / np.sqrt(len(opened)), 5, 14)
        for site, row in zip(opened, rows.to_dict("records"), strict=True):
            used = row["utilisation"]
            tips[site] = (
                f"{sites.label(site)}\nOpen warehouse, fed by {row['plant_name']}\n"
                f"{counted(row['retailers'], 'retailer')}, {number(row['demand_mean'])} units per "
                f"{period}{'' if np.isnan(used) else f' ({percent(used, 0)} of capacity)'}\n"
                f"Cost: {number(row['total_cost'])} per {period}"
            )
    colours = [theme.rgba(colour) for colour in territories]
    return Marks(sites.ids.tolist(), canvas.warehouses, colours, sizes, tips)


def plant_marks(network: Network, canvas: Canvas, result: Result | None, ink: str) -> Marks:
    sites, period = network.plants, network.settings.period
    tips = _idle_tips(sites, "plant", period, result)
    sizes = np.full(len(sites), 1.5 * _idle_size(len(sites), result))
    colours = [
        theme.rgba(theme.GREY if closed or result is not None else ink) for closed in sites.closed
    ]
    if result is not None:
        rows = result.open_plants
        for site, row in zip(
            sites.ids.get_indexer(rows["plant"]), rows.to_dict("records"), strict=True
        ):
            sizes[site], colours[site] = np.clip(45 / np.sqrt(len(rows)), 9, 19), theme.rgba(ink)
            tips[site] = (
                f"{sites.label(site)}\nOpen plant, feeding "
                f"{counted(row['warehouses'], 'warehouse')}\n"
                f"{number(row['demand_mean'])} units per {period}\n"
                f"Fixed cost: {number(row['fixed_cost'])} per {period}"
            )
    return Marks(sites.ids.tolist(), canvas.plants, colours, sizes, tips)


def only(marks: Marks, chosen: Flags) -> Marks:
    """The same marks, with all but the chosen ones left off the map."""
    positions: Floats = np.where(chosen[:, None], marks.positions, np.nan)
    return marks._replace(positions=positions)


def _titles(sites: Sites) -> list[str]:
    return [sites.label(site) for site in range(len(sites))]


def _idle_size(count: int, result: Result | None) -> float:
    return float(np.clip(110 / np.sqrt(count), 4, 13)) * (1.0 if result is None else 0.8)


def _idle_tips(sites: Facilities, kind: str, period: str, result: Result | None) -> list[str]:
    free = "Candidate" if result is None else "Unused"
    states = np.select([sites.closed, sites.forced], ["Closed", "Must-open"], free)
    return [
        f"{title}\n{state} {kind}\nFixed cost: {number(cost)} per {period}"
        for title, state, cost in zip(_titles(sites), states, sites.fixed_cost, strict=True)
    ]
