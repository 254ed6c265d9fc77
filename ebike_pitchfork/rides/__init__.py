"""Recorded rides: reading, recording, replaying and reporting them."""
