"""Lifetimes from failure records, by maximum likelihood."""
