"""Runs a recorded ride through the controller again."""
