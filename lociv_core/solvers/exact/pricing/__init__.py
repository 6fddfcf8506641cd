"""Compiled search for the retailers that one warehouse would best serve, at given prices."""
