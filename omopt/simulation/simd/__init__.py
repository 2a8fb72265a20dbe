"""The vectorised kernel: a shortcut for plans of fixed ages. It takes no new feature."""
