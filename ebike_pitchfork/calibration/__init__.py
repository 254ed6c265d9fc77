"""Fits the rider, the motor and the breathing model to recorded rides."""
