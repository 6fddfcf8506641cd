"""The Solve page."""

from lociv_core.ui import navigation

navigation.page("Solve")
