"""Changing a scenario, pricing the change, and setting two designs side by side."""
