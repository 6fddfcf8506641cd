"""The Design page."""

from lociv_core.ui import navigation

navigation.page("Design")
