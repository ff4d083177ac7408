"""Where each number comes from, and how the runs draw those that are uncertain."""
