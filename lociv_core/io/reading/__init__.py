"""The steps of reading a scenario: files, grids of cells, sheets, then standard tables."""
