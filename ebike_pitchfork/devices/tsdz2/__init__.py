"""The `tsdz2` link: a mid-drive kit with open firmware, whose display the host replaces."""
