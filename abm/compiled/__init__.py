"""The compiled engine: the Mesa agents' rules over an array of animals."""
