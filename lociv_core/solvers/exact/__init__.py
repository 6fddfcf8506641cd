"""The exact solver: lower bounds, and the search that closes the gap to them."""
