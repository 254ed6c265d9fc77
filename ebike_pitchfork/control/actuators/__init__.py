"""One loop for each kind of actuator. Each turns a wanted battery current into a command."""
