"""The frozen, validated types: one for each section of a scenario file."""
