"""The layers that any map of a network is made of. Whatever has no position is left off."""

import base64
import html
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pydeck

from lociv_core.model.arrays import Floats, Ints
from lociv_core.viz import theme
from lociv_core.viz.maps.canvas import Canvas
from lociv_core.viz.maps.outlines import outlines
from lociv_core.viz.text import shortened

Colours = Sequence[Sequence[int]]  # from theme.rgba

_SHAPES = {
    "square": "M12 12H52V52H12Z",
    "triangle": "M32 7 58 52H6Z",
    "cross": "M10 10 54 54M54 10 10 54",
}
_LABEL_HEIGHT = 18
_LETTER_WIDTH = 6.6


class Marks(NamedTuple):
    """Sites to draw: an entry for each in every field. A size is a width in pixels."""

    ids: Sequence[str]
    positions: Floats
    colours: Colours
    sizes: Floats
    tips: Sequence[str]


class Lines(NamedTuple):
    """Straight lanes to draw, with widths in pixels."""

    starts: Floats
    ends: Floats
    colours: Colours
    widths: Floats


class Label(NamedTuple):
    """A name, and how many pixels from its site its middle lies."""

    site: int
    text: str
    width: float
    right: float
    up: float


def dot_layer(layer_id: str, marks: Marks) -> pydeck.Layer:
    """Round marks, for retailers. Small ones are drawn over large ones."""
    return pydeck.Layer(
        "ScatterplotLayer",
        _records(marks, np.argsort(-marks.sizes, kind="stable")),
        id=layer_id,
        get_position="at",
        get_fill_color="colour",
        get_radius="size / 2",
        radius_units="'pixels'",
        pickable=True,
    )


def shape_layers(
    layer_id: str, marks: Marks, shape: str, *, hollow: bool = False, dark: bool = False
) -> list[pydeck.Layer]:
    """Marks of a shape, "square" or "triangle". Solid ones get a rim, to stand out from lanes."""
    records = _records(marks, np.arange(len(marks.ids)))
    paint = 'fill-opacity=".12" stroke-width="8"' if hollow else 'stroke-width="4"'
    layers = [_icons(layer_id, records, shape, paint, get_color="colour", pickable=True)]
    if hollow:
        return layers
    rims = [{"at": record["at"], "size": record["size"] + 3} for record in records]
    rim_colour = theme.rgba(theme.WHITE if dark else theme.INK)
    rim = _icons(f"{layer_id}-rims", rims, shape, 'stroke-width="7"', get_color=rim_colour)
    return [rim, *layers]


def lane_layer(layer_id: str, lines: Lines) -> pydeck.Layer:
    starts, ends, colours, widths = lines
    lanes = zip(
        _rounded(starts),
        _rounded(ends),
        colours,
        widths.round(1).tolist(),
        ~np.isnan(starts + ends).any(axis=1),
        strict=True,
    )
    return pydeck.Layer(
        "LineLayer",
        [{"a": a, "b": b, "colour": c, "width": w} for a, b, c, w, placed in lanes if placed],
        id=layer_id,
        get_source_position="a",
        get_target_position="b",
        get_color="colour",
        get_width="width",
    )


def label_layer(
    canvas: Canvas,
    positions: Floats,
    texts: Sequence[str],
    *,
    avoid: Floats | None = None,
    dark: bool = False,
) -> pydeck.Layer:
    """Names, drawn as pictures because the map's own text cannot join Persian or Arabic letters."""
    places = _rounded(positions)
    records = [
        {"at": places[site], "icon": _label_icon(text, width, dark), "offset": [right, -up]}
        for site, text, width, right, up in placed_labels(canvas, positions, texts, avoid)
    ]
    return pydeck.Layer(
        "IconLayer",
        records,
        id="labels",
        get_position="at",
        get_icon="icon",
        get_pixel_offset="offset",
        get_size=_LABEL_HEIGHT,
        texture_parameters={"mipmapFilter": "none"},
        get_color=theme.rgba(theme.WHITE),
    )


def placed_labels(
    canvas: Canvas, positions: Floats, texts: Sequence[str], avoid: Floats | None = None
) -> Iterator[Label]:
    """Names beside their sites, clear of the positions to ``avoid``. Earlier names win a place."""
    spots = canvas.pixels(positions)
    marks = spots if avoid is None else np.vstack([spots, canvas.pixels(avoid)])
    taken = [(x, y, 16.0) for x, y in marks.tolist()]
    for site, ((x, y), text) in enumerate(zip(spots.tolist(), texts, strict=True)):
        text = shortened(text, 22)
        width = _LETTER_WIDTH * sum(2 if ord(letter) > 0x2E7F else 1 for letter in text) + 6
        aside = width / 2 + 11
        leeway = max(0, (canvas.size[0] - width) / 2)
        inwards = min(max(x, -leeway), leeway) - x
        for right, up in ((inwards, -19), (inwards, 19), (aside, 0), (-aside, 0)):
            if abs(x + right) <= leeway + 1 and _is_clear(x + right, y + up, width, taken):
                taken.append((x + right, y + up, width))
                yield Label(site, text, width, round(right, 1), up)
                break


def backdrop_layers(canvas: Canvas) -> list[pydeck.Layer]:
    """What lies under the sites: land on the globe, a grid on a plane, nothing in a diagram."""
    if canvas.kind == "layers":
        return []
    if canvas.kind == "plane":
        return [_grid(canvas)]
    land = pydeck.Layer(
        "PolygonLayer",
        [{"ring": ring} for ring in outlines(*canvas.box(views=1.8))],
        id="land",
        get_polygon="ring",
        get_fill_color=theme.rgba(theme.GREY, 0.13),
        get_line_color=theme.rgba(theme.GREY, 0.22),
        line_width_units="'pixels'",
        line_joint_rounded=True,
    )
    return [land]


def grid_step(canvas: Canvas) -> float:
    """The side of a plane's grid squares, in the scenario's own units."""
    wanted = 50 / canvas.scale
    power = 10.0 ** math.floor(math.log10(wanted))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= wanted)


def _grid(canvas: Canvas) -> pydeck.Layer:
    step, reach = grid_step(canvas), 2.0 * max(canvas.size)
    spacing = step * canvas.scale
    lines = np.arange(-(reach // spacing), reach // spacing + 1) * spacing
    xs, ys = (lines - (middle % step) * canvas.scale for middle in canvas.centre)
    edge = np.full(len(lines), reach)
    starts = np.column_stack([np.r_[xs, -edge], np.r_[-edge, ys]])
    ends = np.column_stack([np.r_[xs, edge], np.r_[edge, ys]])
    colours = [theme.rgba(theme.GREY, 0.16)] * len(starts)
    return lane_layer("grid", Lines(starts, ends, colours, np.ones(len(starts))))


def _records(marks: Marks, order: Ints) -> list[dict[str, Any]]:
    positions, sizes = _rounded(marks.positions), marks.sizes.round(1).tolist()
    # deck.gl runs a string that starts with @@ as code, so users' text never comes first.
    return [
        {
            "at": positions[site],
            "colour": marks.colours[site],
            "size": sizes[site],
            "site": f"#{marks.ids[site]}",
            "tip": tip if not (tip := marks.tips[site]).startswith("@") else f"\u2060{tip}",
        }
        for site in order[~np.isnan(marks.positions[order, 0])].tolist()
    ]


def _icons(
    layer_id: str, records: list[dict[str, Any]], shape: str, paint: str, **options: Any
) -> pydeck.Layer:
    path = f'<path d="{_SHAPES[shape]}" stroke="#000" stroke-linejoin="round" {paint}/>'
    return pydeck.Layer(
        "IconLayer",
        records,
        id=layer_id,
        icon_atlas=f"'{_picture(path, 64, 64)}'",
        icon_mapping={"mark": {"x": 0, "y": 0, "width": 64, "height": 64, "mask": True}},
        get_icon="('mark')",
        get_position="at",
        get_size="size * 1.3",
        **options,
    )


def _is_clear(x: float, y: float, width: float, taken: list[tuple[float, float, float]]) -> bool:
    return not any(abs(x - u) < (width + w) / 2 and abs(y - v) < 15 for u, v, w in taken)


def _label_icon(text: str, width: float, dark: bool) -> dict[str, Any]:
    ink, halo = (theme.WHITE, theme.INK) if dark else (theme.INK, theme.WHITE)
    printable = html.escape("".join(c for c in text if c >= " " and c not in "\ufffe\uffff"))
    # Twice the size, for sharp screens, and wider than the estimate, for wide letters.
    across, down = round(3 * width), 2 * _LABEL_HEIGHT
    drawing = (
        # Where nothing is painted is black, which would bleed into the halo as it is scaled.
        f'<rect width="100%" height="100%" fill="{halo}" fill-opacity=".02"/>'
        f'<text x="50%" y="26" text-anchor="middle" font-family="Helvetica,Arial,sans-serif" '
        f'font-size="24" font-weight="600" fill="{ink}" stroke="{halo}" stroke-width="6" '
        f'stroke-linejoin="round" paint-order="stroke">{printable}</text>'
    )
    return {"url": _picture(drawing, across, down), "width": across, "height": down}


def _picture(drawing: str, width: int, height: int) -> str:
    frame = f'xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}"'
    encoded = base64.b64encode(f"<svg {frame}>{drawing}</svg>".encode()).decode()
    return f"data:image/svg+xml;base64,{encoded}"


def _rounded(positions: Floats) -> list[list[float]]:
    return positions.round(4).tolist()
