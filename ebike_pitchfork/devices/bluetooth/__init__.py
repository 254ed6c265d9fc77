"""Bluetooth Low Energy as a link. `bleak` is loaded only once a link starts."""
