"""The Model page."""

from lociv_core.ui import navigation

navigation.page("Model")
