"""From tables to a scenario: joined, completed, mended and checked."""
