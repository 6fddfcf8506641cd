"""Figures for teaching and comparing the solvers."""
