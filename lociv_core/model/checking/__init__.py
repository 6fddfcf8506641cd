"""The parts of a scenario's check: cells, tables, matrices, history and how they fit together."""
