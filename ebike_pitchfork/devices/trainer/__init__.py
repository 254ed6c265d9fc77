"""A smart trainer with a virtual motor, by the Fitness Machine Service."""
