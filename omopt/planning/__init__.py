"""What to do next, in the real plant."""
