"""How each address was placed, and the controls that settle those in doubt."""

from functools import partial

import pandas as pd
import streamlit as st

from lociv_core.io.places.gazetteer import gazetteer
from lociv_core.io.places.placing import as_answer, choices
from lociv_core.io.reading.assembly.addresses import (
    LIKELIEST,
    THE_REST,
    PlacedAddress,
    how_placed,
)
from lociv_core.model.wording import counted, listing
from lociv_core.ui.importer.upload import Upload
from lociv_core.ui.widgets.text import literal

_ASKED_AT_ONCE = 6
_CHOICES_OFFERED = 30
_CREDIT = "Places are from GeoNames (CC BY 4.0), looked up offline."


def show_addresses(upload: Upload) -> None:
    """Draws nothing unless some site came with an address in place of a position."""
    if not (placements := upload.reading.placements):
        return
    if unsettled := [each for each in placements if each.is_open]:
        with st.container(border=True):
            _ask(upload, unsettled, sum(each.sites for each in placements))
    if summary := how_placed(placements):
        st.caption(literal(summary))
        if not unsettled or st.toggle("Show the sites that are placed"):
            st.dataframe(_matches(placements), hide_index=True)
            _move_a_site(upload, placements)
            st.caption(_CREDIT)


def _ask(upload: Upload, unsettled: list[PlacedAddress], total: int) -> None:
    sites = sum(each.sites for each in unsettled)
    st.markdown(f"**Where are these?** {sites:,} of {counted(total, 'site')} could not be placed.")
    if upload.options.country or not all(each.address.country for each in unsettled):
        names = gazetteer().country_names
        st.selectbox(
            "Country of the sites that name none",
            sorted(names, key=names.__getitem__),
            format_func=names.__getitem__,
            placeholder="Any country",
            index=None,
            width=320,
            **upload.bound(
                "country",
                next(iter(gazetteer().countries(upload.options.country or "")), None),
                lambda country: upload.change(country=country),
            ),
        )
    for each in unsettled[:_ASKED_AT_ONCE]:
        _settle(upload, each)
    if len(unsettled) > _ASKED_AT_ONCE:
        row = st.container(horizontal=True, vertical_alignment="center")
        if THE_REST not in upload.options.places:
            row.button(
                f"Take the first choice for all {len(unsettled):,}",
                help="Some may be wrong. Each is marked in the list of places, to check there.",
                on_click=upload.answer,
                args=("places", THE_REST, LIKELIEST),
            )
        row.caption(f"{len(unsettled) - _ASKED_AT_ONCE:,} more follow as you settle these.")


def _settle(upload: Upload, each: PlacedAddress) -> None:
    answer = upload.options.places.get(each.key)
    offered = choices(each.address, each.found, upload.options.country)[:_CHOICES_OFFERED]
    said, chosen = st.columns(2, vertical_alignment="center")
    what = f"Your answer, {answer}," if answer else f"The address of {listing(each.ids, 2)}"
    said.markdown(f"**{literal(each.key)}**  \n:gray[{literal(what)} {each.method.value}.]")
    chosen.selectbox(
        f"Place for {literal(each.key)}",
        list(dict.fromkeys(map(as_answer, offered))),
        index=None,
        placeholder="Choose, or type a town or a latitude, longitude",
        accept_new_options=True,
        label_visibility="collapsed",
        **upload.bound(f"place-{each.key}", None, partial(upload.answer, "places", each.key)),
    )


def _matches(placements: list[PlacedAddress]) -> pd.DataFrame:
    """A row for each site, with the guesses first."""
    settled = sorted((e for e in placements if not e.is_open), key=lambda e: not e.method.is_guess)
    rows = [
        (site, str(each.address), place.label, each.method.value, place.lat, place.lon)
        for each in settled
        for place in each.found.places[:1]
        for site in each.ids
    ]
    return pd.DataFrame(rows, columns=["Site", "Address", "Placed at", "How", "Lat", "Lon"])


def _move_a_site(upload: Upload, placements: list[PlacedAddress]) -> None:
    labels = {
        f"{table}.{site}": f"{site} ({each.address})"
        for each in placements
        for (table, _), site in zip(each.rows, each.ids, strict=True)
    }
    which, where = st.columns(2)
    site = which.selectbox(
        "Move a site",
        labels,
        format_func=labels.__getitem__,
        index=None,
        key=f"import-{upload.key}-moved",
    )
    where.text_input(
        "To",
        placeholder="A town, or a latitude, longitude",
        disabled=site is None,
        **upload.bound(
            f"move-{site}",
            upload.options.places.get(site or "", ""),
            lambda text: upload.answer("places", site or "", text.strip() or None),
        ),
    )
    if upload.options.places or upload.options.country:
        st.button(
            "Undo my choices of place",
            type="tertiary",
            icon=":material/undo:",
            on_click=lambda: upload.change(places={}, country=None),
        )
