"""Defaults that the command line and the Python API share."""

SEED = 1
REPLICATIONS = 100_000
