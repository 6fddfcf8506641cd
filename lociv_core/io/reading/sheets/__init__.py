"""From files to sheets: rows of text cells under a header."""
