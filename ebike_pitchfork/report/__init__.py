"""Pictures and pages of rides and plans."""
