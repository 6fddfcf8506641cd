"""A lesson on the two heuristics, from one race to the paper's whole study."""

import streamlit as st

from lociv_core.ui.classroom import inside, keys, lessons, paper, race, seeds
from lociv_core.ui.frame import navigation

navigation.page("GA vs SA")

PARTS = {
    "1 · Race": race.show_race,
    "2 · Inside each method": inside.show_inside,
    "3 · The paper's keys": keys.show_keys,
    "4 · Many seeds": seeds.show_seeds,
    "5 · Lessons": lessons.show_lessons,
    "6 · The paper's study": paper.show_paper,
}
tabs = st.tabs(list(PARTS), key="part", on_change="rerun", bind="query-params")
for tab, show in zip(tabs, PARTS.values(), strict=True):
    if tab.open:
        with tab:
            show()
