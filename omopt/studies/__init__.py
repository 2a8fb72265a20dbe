"""Recorded experiments, from the study file to the finished run folder."""
