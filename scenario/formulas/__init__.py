"""Formulas: read from text, checked, and worked out without ever being run as code."""
