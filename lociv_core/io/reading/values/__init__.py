"""From text cells to numbers and dates."""
