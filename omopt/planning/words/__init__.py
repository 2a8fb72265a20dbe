"""Advice and schedules in words, for the terminal and the app alike."""
