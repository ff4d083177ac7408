"""Density, harvest, dispersal and releases, spelt out by site and year."""
