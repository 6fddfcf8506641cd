"""The compiled part: drawing a change of sites, and serving demand where it is a network flow."""
