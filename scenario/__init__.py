"""What is simulated: validated types, file readers and the built-in scenarios."""
