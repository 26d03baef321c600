"""Cooperative games on any cost oracle. Knows nothing of energy."""

from pkgutil import extend_path

# This package would otherwise hide the modules in a user's folder of the same name without __init__.py.
__path__ = extend_path(__path__, __name__)
