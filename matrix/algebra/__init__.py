"""The analysis of one projection matrix, with no knowledge of scenarios."""
