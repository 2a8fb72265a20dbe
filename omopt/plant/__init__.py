"""What is maintained: components, lifetimes and the cost graph."""
