"""Equivalence tests: the checks, their references and the two answers."""
