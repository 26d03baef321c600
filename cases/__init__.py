"""What a study is: the schema, the readers of case files and time series, and the bundled cases."""

from pkgutil import extend_path

# This package would otherwise hide the modules in a user's folder of the same name without __init__.py.
__path__ = extend_path(__path__, __name__)
