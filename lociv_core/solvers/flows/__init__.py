"""Search for scenarios whose retailers may be split: moves choose sites, and flows follow."""
