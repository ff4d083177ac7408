"""Making runs, and summarising them as they come."""
