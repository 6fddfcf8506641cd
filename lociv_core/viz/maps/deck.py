"""A map that is ready to draw, and its pydeck deck."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import pydeck
from pydeck.bindings.json_tools import serialize

from lociv_core.viz import theme
from lociv_core.viz.maps import map_layers
from lociv_core.viz.maps.canvas import Canvas

_TOOLTIP = {
    "text": "{tip}",
    "style": {"backgroundColor": theme.INK, "color": theme.WHITE, "borderRadius": "6px"},
}


class LegendEntry(NamedTuple):
    """A colour of None is the page's text colour."""

    symbol: str
    colour: str | None
    meaning: str


class Map(NamedTuple):
    """``layers`` is told whether the page is dark."""

    canvas: Canvas
    layers: Callable[[bool], Sequence[pydeck.Layer]]
    legend: Sequence[LegendEntry]

    def deck(self, *, dark: bool = False, streets: bool = False) -> pydeck.Deck:
        """The layers on their backdrop, with the view that fits them and with tooltips.

        ``streets`` puts CARTO's tiles, from the internet, in place of the bundled outlines.
        """
        canvas, layers = self.canvas, list(self.layers(dark))
        start: dict[str, object]
        if canvas.kind == "globe":
            view = pydeck.View("MapView", controller={"dragRotate": False})
            start = {
                "longitude": canvas.centre[0],
                "latitude": canvas.centre[1],
                "zoom": canvas.zoom,
            }
        else:
            view = pydeck.View("OrthographicView", controller=True, flip_y=False)
            start = {"target": [0, 0, 0], "zoom": 0}
        if streets and canvas.kind == "globe":
            base = {"map_provider": "carto", "map_style": "dark" if dark else "light"}
        else:
            base, layers = {"map_provider": ""}, [*map_layers.backdrop_layers(canvas), *layers]
        return _CompactDeck(layers, [view], initial_view_state=start, tooltip=_TOOLTIP, **base)


class _CompactDeck(pydeck.Deck):
    def to_json(self) -> str:
        # pydeck indents its JSON, which makes it three times as large and far slower to write.
        return str(serialize(self, compact=True))
