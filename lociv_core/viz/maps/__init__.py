"""Maps of networks: for pydeck, and as SVG."""
