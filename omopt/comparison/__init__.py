"""Which plan is cheaper, how surely, and at what risk."""
