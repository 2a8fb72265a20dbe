"""What happens: random streams, compiled kernels, the Python loop and outcomes."""
