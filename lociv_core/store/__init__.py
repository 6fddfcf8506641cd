"""Saved scenarios and designs, in SQLite."""
