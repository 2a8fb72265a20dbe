"""The event loop, its state and its accounts."""
