"""What is best: the objective, the search, the figures of the tuned plans, and `tune` itself."""
