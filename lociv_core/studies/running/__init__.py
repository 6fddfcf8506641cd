"""Running independent solves side by side, here or on a cluster."""
