"""A ride in memory, its reader and its figures."""
