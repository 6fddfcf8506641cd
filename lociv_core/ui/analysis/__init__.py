"""The tabs of the Analysis page."""
