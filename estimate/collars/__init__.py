"""Survival and mortality by cause from collared animals."""
