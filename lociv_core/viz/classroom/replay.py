"""Searches played back side by side, on maps that the browser animates by itself."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from lociv_core.model.arrays import Floats, Ints
from lociv_core.model.flows import Layout, main_layout
from lociv_core.model.network import Network
from lociv_core.model.result import Progress, flows_at
from lociv_core.model.scenario import network_of
from lociv_core.studies.comparison.gaps import gap_text, gaps_of
from lociv_core.studies.comparison.traces import Trace, followed
from lociv_core.viz.classroom.series import DETAILS, Series, series_of
from lociv_core.viz.maps.canvas import Canvas, canvas_of
from lociv_core.viz.maps.outlines import outlines
from lociv_core.viz.theme import GREEN, GREY, INK, WHITE, styled, translucent

_FRAMES, _FRAME_MS = 50, 300
_TEXT_HEIGHT, _STRIP_HEIGHT, _MARGINS = 66, 80, 110  # pixels
Part = dict[str, Any]  # a Plotly trace


def replay_figure(traces: Mapping[str, Trace], best: float, size: tuple[int, int]) -> go.Figure:
    """A column for each search of one scenario, opening at the finish. ``size`` is one map's."""
    network = network_of(next(iter(traces.values())).result.scenario)
    canvas = canvas_of(network, None, size)
    heights = [_TEXT_HEIGHT, size[1], _STRIP_HEIGHT]
    figure = make_subplots(
        3, len(traces), row_heights=heights, vertical_spacing=0.015, horizontal_spacing=0.07
    )
    shares = np.linspace(0, 1, _FRAMES + 1) ** 2  # slowly at first, when most happens
    frames: list[list[Part]] = [[] for _ in shares]
    moving: list[int] = []
    for column, series in enumerate(series_of(traces), start=1):
        trace = traces[series.name]
        _add_stage(figure, column, canvas, trace.result.history)
        spent = [step.fraction for step in trace.result.history]
        places = (np.searchsorted(spent, shares, side="right") - 1).clip(0)
        for frame, place in zip(frames, places, strict=True):
            parts = _scene(network, canvas, series, trace, place, best)
            frame += [part for _, part in parts]
        for row, part in parts:
            moving.append(len(figure.data))
            figure.add_trace(part, row, column)
    figure.frames = [
        {"name": str(number), "data": frame, "traces": moving}
        for number, frame in enumerate(frames)
    ]
    styled(figure, height=sum(heights) + _MARGINS, showlegend=False, hovermode=False)
    return figure.update_layout(margin={"t": 0, "b": _MARGINS}, dragmode=False, **_player(shares))


def _add_stage(figure: go.Figure, column: int, canvas: Canvas, steps: Sequence[Progress]) -> None:
    """All that stands still: the land, the retailers, and the whole of the strip's line."""
    if canvas.kind == "globe":
        rings = (
            canvas.pixels(np.array(ring).clip([-999, -85], [999, 85]))
            for ring in outlines(*canvas.box())
        )
        seen = [
            r for r in rings if (r.min(0) < canvas.size).all() and (-r.max(0) < canvas.size).all()
        ]
        land = np.vstack(
            [part for ring in seen for part in (ring, ring[0], [np.nan] * 2)] or [[np.nan] * 2]
        )
        figure.add_trace(_lines(land, translucent(GREY, 0.3), 0.7), 2, column)
    dots = {"size": 3.5, "color": GREY}
    figure.add_trace(_points(canvas.pixels(canvas.retailers), dots), 2, column)
    hidden = {"visible": False, "fixedrange": True, "col": column}
    figure.update_xaxes(range=[0, 1], row=1, **hidden).update_yaxes(range=[0, 1], row=1, **hidden)
    width, height = np.array(canvas.size) / 2
    figure.update_xaxes(range=[-width, width], row=2, **hidden)
    across = figure.get_subplot(2, column).yaxis.anchor
    figure.update_yaxes(range=[-height, height], scaleanchor=across, row=2, **hidden)

    spent, values = _strip(steps, steps)
    figure.add_scatter(
        x=spent, y=values, mode="lines", line_color=translucent(GREY, 0.35), row=3, col=column
    )
    title, digits = DETAILS.get(_detail(steps), ("", ""))
    top = 1.08 * max(np.nanmax([*values, 0]), 4 if title == "Uphill moves" else 0.1)
    strip = {"fixedrange": True, "row": 3, "col": column}
    figure.update_xaxes(range=[0, 1], tickformat=".0%", **strip)
    figure.update_yaxes(
        range=[-0.04 * top, top],
        title={"text": title, "font_size": 12},
        tickformat=digits,
        nticks=4,
        **strip,
    )


def _detail(steps: Sequence[Progress]) -> str:
    return next((name for name in DETAILS if name in steps[-1].details), "")


def _strip(steps: Sequence[Progress], shown: Sequence[Progress]) -> tuple[list[float], list[float]]:
    detail = _detail(steps)
    return [s.fraction for s in shown], [s.details.get(detail, np.nan) for s in shown]


def _scene(
    network: Network, canvas: Canvas, series: Series, trace: Trace, place: int, best: float
) -> list[tuple[int, Part]]:
    """What moves, by row: the best design so far, and over it whatever else is being tried."""
    steps, shown = trace.result.history, followed(network)
    plants, warehouses = canvas.pixels(canvas.plants), canvas.pixels(canvas.warehouses)
    retailers = canvas.pixels(canvas.retailers)[shown]
    leader = Layout(np.full(len(shown), -1), np.full(len(warehouses), -1))
    if (flows := flows_at(steps[place])) is not None:
        serving, feeding = main_layout(network, flows)
        leader = Layout(serving[shown], feeding)
    served = _choices([leader.warehouse_of])
    fed = _choices([leader.plant_of])
    also_served = _choices([held.warehouse_of for held in trace.held[place]]) - served
    also_fed = _choices([held.plant_of for held in trace.held[place]]) - fed
    spent, values = _strip(steps, steps[: place + 1])
    caption = {"x": [0], "y": [0.5], "text": [_caption(series, steps[place], best)]}
    return [
        (1, {"type": "scatter", "mode": "text", "textposition": "middle right", **caption}),
        (2, _lines(_lanes(also_served, retailers, warehouses), translucent(GREEN, 0.4), 1)),
        (2, _lines(_lanes(served, retailers, warehouses), series.colour, 1.2)),
        (2, _lines(_lanes(fed, warehouses, plants), translucent(GREY, 0.7), 1.8)),
        (2, _sites(also_fed, warehouses, plants, GREEN, "-open")),
        (2, _sites(fed, warehouses, plants, series.colour, "")),
        (3, _lines(np.column_stack([spent, values]), series.colour, 2.5)),
    ]


def _caption(series: Series, step: Progress, best: float) -> str:
    details, state, doing = step.details, "No feasible design yet", ""
    if step.best_cost is not None:
        state = (
            f"Best so far: {gap_text(float(gaps_of(step.best_cost, best)))} above the best known"
        )
    if "uphill_moves" in details:
        doing = f"Uphill moves accepted: {details['uphill_moves']:,.0f}"
        doing += f" · temperature {details['temperature']:.2g}%"
    elif "diversity" in details:
        doing = f"Variety: {details['diversity']:.0%} · generation {step.iteration:,}"
    return f"<b>{series.label}</b><br>{state}<br>{doing or ' '}"


def _choices(sources: Sequence[Ints]) -> set[tuple[int, int]]:
    """Each site with each source that any of these designs gives it."""
    return {
        (site, source)
        for each in sources
        for site, source in enumerate(each.tolist())
        if source >= 0
    }


def _lanes(choices: set[tuple[int, int]], sites: Floats, sources: Floats) -> Floats:
    site, source = np.array(sorted(choices), int).reshape(-1, 2).T
    breaks = np.full((len(site), 2), np.nan)
    return np.stack([sites[site], sources[source], breaks], axis=1).reshape(-1, 2)


def _sites(
    fed: set[tuple[int, int]], warehouses: Floats, plants: Floats, colour: str, style: str
) -> Part:
    stores, makers = (sorted({pair[end] for pair in fed}) for end in (0, 1))
    marker = {
        "color": colour,
        "symbol": [f"square{style}"] * len(stores) + [f"triangle-up{style}"] * len(makers),
        "size": [7] * len(stores) + [15] * len(makers),
        "opacity": 1,
        "line": {"width": 1.5 if style else 0.7, "color": INK},
    }
    return _points(np.vstack([warehouses[stores], plants[makers]]), marker)


def _points(points: Floats, marker: Part) -> Part:
    x, y = points.astype(np.float32).T
    return {"type": "scatter", "x": x, "y": y, "mode": "markers", "marker": marker}


def _lines(points: Floats, colour: str, width: float) -> Part:
    x, y = points.astype(np.float32).T
    line = {"color": colour, "width": width, "simplify": False}
    return {"type": "scatter", "x": x, "y": y, "mode": "lines", "line": line}


def _player(shares: Floats) -> dict[str, list[Part]]:
    def pace(milliseconds: int) -> Part:
        frame = {"duration": milliseconds, "redraw": False}
        return {"frame": frame, "transition": {"duration": 0}, "mode": "immediate"}

    def command(label: str, frames: object, options: Part) -> Part:
        return {"label": label, "method": "animate", "args": [frames, options]}

    below = {"y": 0, "yanchor": "top", "xanchor": "left"}
    buttons = [
        command("Play", None, pace(_FRAME_MS) | {"fromcurrent": True}),
        command("Pause", [None], pace(0)),
    ]
    steps = [command(f"{s:.1%}", [str(number)], pace(0)) for number, s in enumerate(shares)]
    menu = {"type": "buttons", "direction": "left", "buttons": buttons, "showactive": False}
    look = {"bgcolor": WHITE, "font": {"color": INK, "size": 14}, "pad": {"t": 48}}
    slider = {"steps": steps, "active": len(steps) - 1, "x": 0.17, "len": 0.83, "pad": {"t": 26}}
    unticked = {"ticklen": 0, "minorticklen": 0, "font": {"color": translucent(GREY, 0)}}
    value = {"prefix": "Budget spent: ", "font": {"color": GREY, "size": 13}}
    return {
        "updatemenus": [below | menu | look | {"x": 0}],
        "sliders": [below | slider | unticked | {"currentvalue": value}],
    }
