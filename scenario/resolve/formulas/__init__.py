"""Parameters, measures, effects and the decisions of management, spelt out by site and type."""
