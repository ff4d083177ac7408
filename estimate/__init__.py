"""From field data to rates."""
