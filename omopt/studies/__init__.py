"""Recorded runs, from the study file to the verified folder."""
