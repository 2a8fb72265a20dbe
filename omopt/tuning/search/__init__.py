"""One search: its trials, its stages, and the choice among its finalists."""
