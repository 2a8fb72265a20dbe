"""Readings of wear: the files that hold them, and the gamma process that they give."""
