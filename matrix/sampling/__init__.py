"""The count projection and its random draws."""
