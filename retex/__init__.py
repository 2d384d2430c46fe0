"""The mathematics of Retex, one subpackage per subject. docs/python.md lists what is public."""

__version__ = "0.1.0"
