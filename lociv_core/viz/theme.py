"""Every colour in Lociv, and the look that its charts share.

The palette is Okabe and Ito's, which colour-blind readers can tell apart, with grey for its black
and some more. Those of the optional cost terms were chosen for their distance in CIELAB from the
other terms' colours, under each colour blindness that Machado, Oliveira and Fernandes (2009)
simulate. Each colour reads on a light page and on a dark one, so no chart needs the theme.
"""

from typing import Any

import plotly.graph_objects as go

BLUE = "#1F7FC0"
SKY = "#56B4E9"
GREEN = "#009E73"
YELLOW = "#E3D23A"
ORANGE = "#E69F00"
VERMILION = "#D55E00"
PINK = "#CC79A7"
GREY = "#8A919C"
PURPLE = "#8F6BD6"
OLIVE = "#A08A2E"
BROWN = "#844824"
LIME = "#90CC6C"
STONE = "#C0C0B4"
PLUM = "#843C90"
LAVENDER = "#9090FC"
INK = "#1B2430"
WHITE = "#FFFFFF"

ACCENT = BLUE  # a lone series
BETTER = BLUE  # a saving, or a site that opens
WORSE = VERMILION  # an extra cost, or a site that closes

TERM_COLOURS = {
    "plant_fixed": GREY,
    "warehouse_fixed": BLUE,
    "outbound_transport": ORANGE,
    "inbound_transport": VERMILION,
    "ordering": PINK,
    "cycle_stock": SKY,
    "safety_stock": GREEN,
    "shortage": YELLOW,
    "production": BROWN,
    "handling": LAVENDER,
    "unserved": PLUM,
    "carbon": LIME,
    "transition": STONE,
}
SOLVER_COLOURS = {
    "sa": VERMILION,
    "ga": BLUE,
    "exact": GREEN,
    "paper-sa": ORANGE,
    "paper-ga": SKY,
}
# For variants of a solver, which must not be taken for another solver.
VARIANT_COLOURS = (PURPLE, OLIVE, PINK, GREEN, GREY, YELLOW)
TERRITORY_COLOURS = (BLUE, ORANGE, GREEN, PINK, VERMILION, SKY, PURPLE, OLIVE)


def rgba(colour: str, opacity: float = 1.0) -> list[int]:
    """A colour as a map layer takes it: red, green, blue and opacity, each from 0 to 255."""
    return [*bytes.fromhex(colour[1:]), round(255 * opacity)]


def translucent(colour: str, opacity: float) -> str:
    """A see-through colour, as a chart takes it."""
    red, green, blue, _ = rgba(colour)
    return f"rgba({red},{green},{blue},{opacity})"


def styled(figure: go.Figure, *, height: int = 340, **layout: Any) -> go.Figure:
    """Give a figure the common look: tight margins, the legend on top, thousands separators."""
    figure.update_layout(
        height=height,
        margin={"l": 8, "r": 8, "t": 32, "b": 8},
        legend={"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "title_text": ""},
        hoverlabel={"namelength": -1},
    )
    axes = {"automargin": True, "separatethousands": True, "exponentformat": "none"}
    return figure.update_xaxes(**axes).update_yaxes(**axes).update_layout(**layout)
