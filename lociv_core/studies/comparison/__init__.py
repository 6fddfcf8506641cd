"""Comparing solvers fairly: equal budgets, many seeds, and statistics."""
