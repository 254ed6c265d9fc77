"""Runs a recorded ride through the control chain again."""
