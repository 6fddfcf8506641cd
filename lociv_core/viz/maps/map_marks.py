"""The colour and size of every site and lane, before and after a solve."""

import numpy as np

from lociv_core.model.arrays import Flags, Floats, Ints
from lociv_core.model.network import Network
from lociv_core.viz import theme
from lociv_core.viz.maps import tips
from lociv_core.viz.maps.canvas import Canvas
from lociv_core.viz.maps.map_layers import Lines, Marks
from lociv_core.viz.maps.routes import Links, Routes

FEW_WAREHOUSES = 12
RETAILER_COLOUR = theme.SKY
CANDIDATE_COLOUR = theme.VERMILION
UNSERVED_COLOUR = theme.WORSE
_DASH = 5  # pixels
_MOST_DASHES = 6000  # on one map; with more lanes, dashes grow longer


def territory_colours(canvas: Canvas, is_open: Flags) -> list[str]:
    """A colour for each warehouse: grey if it is closed, else unlike its neighbours'."""
    colours = [theme.GREY] * len(is_open)
    spots = np.nan_to_num(canvas.pixels(canvas.warehouses))
    nearest_use = np.full((len(theme.TERRITORY_COLOURS), len(spots)), np.inf)
    # Among a few, closed ones hold a colour too, so that each keeps its own from design to design.
    for site in np.flatnonzero(is_open | (len(is_open) <= FEW_WAREHOUSES)):
        choice = nearest_use[:, site].argmax()
        if is_open[site]:
            colours[site] = theme.TERRITORY_COLOURS[choice]
        nearest_use[choice] = np.minimum(nearest_use[choice], np.hypot(*(spots - spots[site]).T))
    return colours


def retailer_marks(
    network: Network, canvas: Canvas, routes: Routes | None, territories: list[str], ink: str
) -> Marks:
    """Dots whose areas follow demand. In a design each takes the colour of its main source."""
    count, demand = len(network.retailers), network.demand if routes is None else routes.demand
    typical = np.clip(110 / np.sqrt(count), 2.5, 15)
    sizes = (typical * np.sqrt(demand / (demand.mean() or 1))).clip(min(typical / 1.5, 4), 34)
    colours = [theme.rgba(RETAILER_COLOUR, 0.75)] * count
    if routes is not None:
        of_source = [*territories, *[ink] * len(network.plants), theme.GREY]
        shades = [theme.rgba(colour, 0.8) for colour in of_source]
        colours = [shades[source] for source in routes.main_source.tolist()]
    ids, words = network.retailers.ids.tolist(), tips.retailer_tips(network, routes)
    marks = Marks(ids, canvas.retailers, colours, sizes, words)
    return marks if routes is None or routes.product is None else only(marks, demand > 0)


def unserved_marks(retailers: Marks, unserved: Ints) -> Marks:
    """A cross on each retailer that goes without some of its demand."""
    count = len(retailers.ids)
    crosses = retailers._replace(
        colours=[theme.rgba(UNSERVED_COLOUR)] * count, sizes=retailers.sizes.clip(12, 16)
    )
    return only(crosses, np.isin(np.arange(count), unserved))


def warehouse_marks(
    network: Network, canvas: Canvas, routes: Routes | None, territories: list[str]
) -> Marks:
    sites = network.warehouses
    sizes = np.full(len(sites), _idle_size(len(sites), routes))
    if routes is not None:
        sizes[routes.warehouses] = np.clip(70 / np.sqrt(routes.warehouses.sum() or 1), 5, 14)
    colours = [theme.rgba(colour) for colour in territories]
    words = tips.warehouse_tips(network, routes)
    return Marks(sites.ids.tolist(), canvas.warehouses, colours, sizes, words)


def plant_marks(network: Network, canvas: Canvas, routes: Routes | None, ink: str) -> Marks:
    sites = network.plants
    sizes, inked = np.full(len(sites), 1.5 * _idle_size(len(sites), routes)), ~sites.closed
    if routes is not None:
        inked = routes.plants
        sizes[inked] = np.clip(45 / np.sqrt(inked.sum() or 1), 9, 19)
    colours = [theme.rgba(ink if dark else theme.GREY) for dark in inked]
    return Marks(
        sites.ids.tolist(), canvas.plants, colours, sizes, tips.plant_tips(network, routes)
    )


def lane_lines(
    canvas: Canvas, routes: Routes, territories: list[str], ink: str
) -> dict[str, Lines]:
    """By leg, from the bottom up. All share one scale of width, which goes by the flow's root."""
    outbound, direct, inbound = routes.outbound, routes.direct, routes.supplies
    heaviest = max(links.amount.max(initial=0) for links in (outbound, direct, inbound)) or 1
    opacity = float(np.clip(6 / np.sqrt(len(routes.deliveries.origin) or 1), 0.12, 0.6))
    boldness = float(np.clip(4 / np.sqrt(len(inbound.origin) or 1), 0.4, 1))

    def lines(links: Links, origins: Floats, ends: Floats, shades: list[list[int]]) -> Lines:
        return Lines(
            origins[links.origin],
            ends[links.destination],
            [shades[origin] for origin in links.origin.tolist()],
            0.7 + 4.3 * boldness * np.sqrt(links.amount / heaviest),
        )

    def inks(opacity: float) -> list[list[int]]:
        return [theme.rgba(ink, opacity)] * len(canvas.plants)

    shades = [theme.rgba(colour, opacity) for colour in territories]
    straight = lines(direct, canvas.plants, canvas.retailers, inks(opacity + 0.2))
    return {
        "outbound": lines(outbound, canvas.warehouses, canvas.retailers, shades),
        "direct": dashed(canvas, straight),
        "inbound": lines(inbound, canvas.plants, canvas.warehouses, inks(0.5 * boldness)),
    }


def dashed(canvas: Canvas, lines: Lines) -> Lines:
    """Each line as a row of short ones, from end to end. The map's own lines cannot be dashed."""
    lengths = np.nan_to_num(np.hypot(*(canvas.pixels(lines.ends) - canvas.pixels(lines.starts)).T))
    counts = 1 + (lengths / max(2 * _DASH, lengths.sum() / _MOST_DASHES)).astype(int)
    line = np.repeat(np.arange(len(counts)), counts)
    place = np.arange(len(line)) - (np.cumsum(counts) - counts)[line]
    step = ((lines.ends - lines.starts) / (2 * counts[:, None] - 1))[line]
    starts = lines.starts[line] + 2 * place[:, None] * step
    return Lines(
        starts, starts + step, [lines.colours[i] for i in line.tolist()], lines.widths[line]
    )


def only(marks: Marks, chosen: Flags) -> Marks:
    """The same marks, with all but the chosen ones left off the map."""
    positions: Floats = np.where(chosen[:, None], marks.positions, np.nan)
    return marks._replace(positions=positions)


def _idle_size(count: int, routes: Routes | None) -> float:
    return float(np.clip(110 / np.sqrt(count), 4, 13)) * (1.0 if routes is None else 0.8)
