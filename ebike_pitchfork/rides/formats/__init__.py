"""The files that hold rides, one module a format."""
