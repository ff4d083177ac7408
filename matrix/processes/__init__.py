"""Each process of the year in theory, and as a draw on counts."""
