"""Spends a battery along a route for the least inhaled dose."""
