"""Scenarios: ask what if, compare two designs, and keep work."""

from lociv_core.ui.frame import navigation
from lociv_core.ui.scenarios.comparison import show_comparison
from lociv_core.ui.scenarios.library import show_library
from lociv_core.ui.scenarios.what_if import show_what_if
from lociv_core.ui.widgets.tabs import show_tabs

navigation.page("Scenarios", "Price a change, compare two designs, and save your work.")

views = {"What if": show_what_if, "Compare": show_comparison, "Library": show_library}
show_tabs(views, key="view", linked=True)
