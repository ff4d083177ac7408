"""The animals at the first census."""
