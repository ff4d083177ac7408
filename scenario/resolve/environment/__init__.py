"""How years differ: the environment model and its random draws."""
