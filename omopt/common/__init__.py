"""Small things that every layer uses. They know nothing of plants."""
