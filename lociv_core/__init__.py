"""Lociv: supply-chain network design with inventory and correlated demand."""
