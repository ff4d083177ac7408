"""Animals one by one: the Mesa agents and the compiled engine."""
