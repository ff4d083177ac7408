"""The error and the warning that users catch or filter."""

from scenario.errors import InputError, Notice

__all__ = ["InputError", "Notice"]
