"""Fleets: each unit takes the steps of the one event loop, in the order of the calendar that they share."""
