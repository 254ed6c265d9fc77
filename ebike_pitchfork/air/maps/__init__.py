"""Pollution maps and routes: their files and their geometry."""
