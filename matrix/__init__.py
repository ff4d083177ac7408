"""Projections and theory."""
