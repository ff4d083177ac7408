"""Extinction and yield, as the runs show them."""
