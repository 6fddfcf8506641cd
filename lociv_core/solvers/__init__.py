"""Searching for designs: solve(), what every solver shares, and the solvers."""
