"""The policy `grouping`."""
