"""Failure records as people keep them, turned into the lives of parts."""
