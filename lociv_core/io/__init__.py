"""Reading scenarios and designs from files, and writing them."""
