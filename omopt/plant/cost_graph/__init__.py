"""What the work of a stop costs, when some of it is cheaper together."""
