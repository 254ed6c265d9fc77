"""A simulated bike, its rider and the scenarios they ride."""
