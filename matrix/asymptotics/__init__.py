"""A life cycle's long run: growth, yield, sensitivity and drift."""
