"""The Data page: where a scenario comes from, and its views and editors."""
