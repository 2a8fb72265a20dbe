"""Results in words, in plots and on a page."""
