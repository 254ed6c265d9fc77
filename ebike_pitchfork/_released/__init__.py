"""Code that nothing here uses, kept because a release offered it. `_moved` leads to it."""
