"""A robot's memory of where things are."""

from pkgutil import extend_path

# In a source checkout this folder would otherwise hide the generated `msg` and `srv` packages.
__path__ = extend_path(__path__, __name__)
