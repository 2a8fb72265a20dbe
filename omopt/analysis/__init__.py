"""What it means: paired comparisons, bounds and lifetime fitting."""
