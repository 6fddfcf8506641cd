"""A lesson on the two heuristics, from their trade-off to the paper's whole study."""

from lociv_core.ui.classroom import keys, lessons, paper, race, seeds, trade_off
from lociv_core.ui.frame import navigation
from lociv_core.ui.widgets.tabs import show_tabs

navigation.page(
    "GA vs SA",
    "Two ways to search for a cheap network. “The paper” is Vahdani, Allahviranloo and Soltani "
    "(2015): Lociv solves its model, and keeps its simpler SA and GA beside its own.",
)

PARTS = {
    "1 · The trade-off": trade_off.show_trade_off,
    "2 · Race and replay": race.show_race,
    "3 · Many seeds": seeds.show_seeds,
    "4 · Lessons": lessons.show_lessons,
    "5 · The paper's keys": keys.show_keys,
    "6 · The paper's study": paper.show_paper,
}
show_tabs(PARTS, key="part", linked=True)
