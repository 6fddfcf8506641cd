"""Scenarios made from a seed: the paper's test problems, and realistic networks."""
