"""Dotted keys: the layers that sites and states add, and the changes made to them all."""
