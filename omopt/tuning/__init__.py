"""What is best: the objective, the search and the final choice."""
