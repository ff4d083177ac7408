"""The classes of animals and their vital rates."""
