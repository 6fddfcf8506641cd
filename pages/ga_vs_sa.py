"""A lesson on the two heuristics, from one race to the paper's whole study."""

from lociv_core.ui.classroom import inside, keys, lessons, paper, race, seeds
from lociv_core.ui.frame import navigation
from lociv_core.ui.widgets.tabs import show_tabs

navigation.page(
    "GA vs SA", "How a genetic algorithm and simulated annealing search, and which wins."
)

PARTS = {
    "1 · Race": race.show_race,
    "2 · Inside each method": inside.show_inside,
    "3 · The paper's keys": keys.show_keys,
    "4 · Many seeds": seeds.show_seeds,
    "5 · Lessons": lessons.show_lessons,
    "6 · The paper's study": paper.show_paper,
}
show_tabs(PARTS, key="part", linked=True)
