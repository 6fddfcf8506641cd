"""From sheets to tables: which one a sheet holds, and reading each kind."""
