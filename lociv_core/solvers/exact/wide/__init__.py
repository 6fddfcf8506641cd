"""The bound for the wider model: sizes, products, plant limits and network-wide limits."""
