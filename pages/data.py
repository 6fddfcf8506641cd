"""The Data page."""

from lociv_core.ui import navigation

navigation.page("Data")
