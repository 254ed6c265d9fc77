"""All that stands between a command and the motor. It imports nothing of the controller."""
