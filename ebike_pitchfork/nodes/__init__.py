"""Thin ROS shells around the rest of the package, one executable each."""
