"""A map on a page, with its legend, its notes and its clicks."""

import html
from collections.abc import Callable, Sequence
from typing import NamedTuple

import pydeck
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from lociv_core.model.result import Result, layout_in
from lociv_core.model.scenario import Scenario, network_of
from lociv_core.model.wording import counted
from lociv_core.viz.format import number
from lociv_core.viz.maps import outlines
from lociv_core.viz.maps.canvas import Canvas, canvas_of
from lociv_core.viz.maps.map_layers import grid_step
from lociv_core.viz.maps.network import (
    DESIGN_LEGEND,
    SCENARIO_LEGEND,
    LegendEntry,
    deck_of,
    network_layers,
)

FULL_WIDTH = 1040  # of a page on a laptop; on a wider screen the map shows more around the sites


class ClickedSite(NamedTuple):
    """``kind`` is "plant", "warehouse" or "retailer"."""

    kind: str
    id: str


def show_network(
    scenario: Scenario,
    result: Result | None = None,
    *,
    key: str,
    selectable: bool = False,
    width: int = FULL_WIDTH,
    height: int = 460,
) -> ClickedSite | None:
    """Draw a scenario's sites, or a result's network. If selectable, return the chosen site.

    The map fills its container. ``width`` says how wide that is on a laptop, to fit the view.
    """
    scenario = scenario if result is None else result.scenario
    network = network_of(scenario)
    canvas = canvas_of(network, None if result is None else layout_in(result), (width, height))
    clicked = show_map(
        canvas,
        lambda dark: network_layers(network, canvas, result, dark=dark),
        SCENARIO_LEGEND if result is None else DESIGN_LEGEND,
        key=key,
        selectable=selectable,
    )
    # A selection outlives a change of scenario.
    known = clicked is not None and clicked.id in getattr(network, f"{clicked.kind}s").ids
    return clicked if known else None


def show_map(
    canvas: Canvas,
    layers: Callable[[bool], Sequence[pydeck.Layer]],
    legend: Sequence[LegendEntry],
    *,
    key: str,
    selectable: bool = False,
) -> ClickedSite | None:
    """Draw any layers on a canvas. ``layers`` is told whether the page is dark."""
    dark = st.context.theme.type == "dark"
    streets = canvas.kind == "globe" and st.session_state.get(f"{key}-streets", False)
    # A map that is handed another network would keep the view that it had of the last one.
    with st.container(gap="xsmall", key=f"{key}-{hash((canvas.centre, canvas.scale))}"):
        event = st.pydeck_chart(
            deck_of(canvas, layers(dark), dark=dark, streets=streets),
            height=canvas.size[1],
            key=key,
            on_select="rerun" if selectable else "ignore",
            alt="Map of the network",
        )
        with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
            st.html(_legend(legend, _notes(canvas)))
            if canvas.kind == "globe":
                st.toggle(
                    "Streets",
                    key=f"{key}-streets",
                    persist_state="session",
                    help="Fetch street tiles from CARTO, over the internet. Otherwise the map "
                    f"works offline. {outlines.CREDIT}.",
                )
    if not isinstance(event, DeltaGenerator):  # which it is unless the map is selectable
        for layer_id, records in event.selection["objects"].items():
            if records and "site" in records[0]:
                return ClickedSite(layer_id.partition("-")[0], records[0]["site"][1:])
    return None


def _notes(canvas: Canvas) -> list[str]:
    notes = []
    if canvas.kind == "layers":
        notes.append("The sites have no positions, so this is a diagram.")
    if canvas.kind == "plane":
        notes.append(f"A grid square is {number(grid_step(canvas))} across.")
    if canvas.unplaced:
        notes.append(f"Not shown: {counted(canvas.unplaced, 'site')} without a position.")
    return notes


def _legend(entries: Sequence[LegendEntry], notes: list[str]) -> str:
    items = [
        f'<b style="color:{colour or "inherit"}">{symbol}</b> {html.escape(meaning)}'
        for symbol, colour, meaning in entries
    ]
    items += [f"<i>{note}</i>" for note in notes]
    return f'<div class="map-legend">{"".join(f"<span>{item}</span>" for item in items)}</div>'
