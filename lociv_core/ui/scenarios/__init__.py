"""The Scenarios page: what-ifs, comparisons and the library."""
