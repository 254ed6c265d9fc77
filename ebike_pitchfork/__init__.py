"""E-bike motor control that holds the rider's share of the power."""

from pkgutil import extend_path

from ebike_pitchfork import _moved

__version__ = "0.2.0"

# In the checkout's root these sources shadow the installed package, which has the generated `msg`.
__path__ = extend_path(__path__, __name__)
_moved.install()
