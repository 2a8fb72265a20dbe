"""Find the cheapest way to maintain a plant of many components."""
