"""A map on a page, with its legend, its notes and its clicks."""

import html
from typing import NamedTuple

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from lociv_core.model.wording import counted
from lociv_core.viz.format import number
from lociv_core.viz.maps import outlines
from lociv_core.viz.maps.canvas import Canvas
from lociv_core.viz.maps.deck import Map
from lociv_core.viz.maps.map_layers import grid_step

_STREETS = "streets"


class ClickedSite(NamedTuple):
    """``kind`` is "plant", "warehouse" or "retailer"."""

    kind: str
    id: str


def show_map(
    drawing: Map, *, key: str, selectable: bool = False, legend: bool = True
) -> ClickedSite | None:
    """Draw a map across its container. If it is selectable, return the chosen site.

    A page has one legend. Maps that stand together leave it out, and ``show_legend`` follows them.
    """
    canvas, dark = drawing.canvas, st.context.theme.type == "dark"
    # A map that is handed another network would keep the view that it had of the last one.
    with st.container(gap="xsmall", key=f"{key}-{hash((canvas.centre, canvas.scale))}"):
        event = st.pydeck_chart(
            drawing.deck(dark=dark, streets=st.session_state.get(_STREETS, False)),
            height=canvas.size[1],
            key=key,
            on_select="rerun" if selectable else "ignore",
            alt="Map of the network",
        )
        if legend:
            show_legend(drawing)
    if not isinstance(event, DeltaGenerator):  # which it is unless the map is selectable
        for layer_id, records in event.selection["objects"].items():
            if records and "site" in records[0]:
                return ClickedSite(layer_id.partition("-")[0], records[0]["site"][1:])
    return None


def show_legend(drawing: Map) -> None:
    items = [
        f'<b style="color:{colour or "inherit"}">{symbol}</b> {html.escape(meaning)}'
        for symbol, colour, meaning in drawing.legend
    ]
    items += [f"<i>{note}</i>" for note in _notes(drawing.canvas)]
    with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
        st.html(f'<div class="map-legend">{"".join(f"<span>{i}</span>" for i in items)}</div>')
        if drawing.canvas.kind == "globe":
            st.toggle(
                "Streets",
                key=_STREETS,
                persist_state="session",
                help="Fetch street tiles from CARTO, over the internet. Otherwise the map works "
                f"offline. {outlines.CREDIT}.",
            )


def _notes(canvas: Canvas) -> list[str]:
    notes = []
    if canvas.kind == "layers":
        notes.append("The sites have no positions, so this is a diagram.")
    if canvas.kind == "plane":
        notes.append(f"A grid square is {number(grid_step(canvas))} map units across.")
    if canvas.unplaced:
        notes.append(f"Not shown: {counted(canvas.unplaced, 'site')} without a position.")
    return notes
