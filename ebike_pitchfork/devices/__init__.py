"""Wire formats and the serial link."""
