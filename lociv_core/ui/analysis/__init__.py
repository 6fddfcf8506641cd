"""The sections of the Analysis page."""
