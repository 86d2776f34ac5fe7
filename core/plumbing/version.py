"""The release. It is part of the identity of every built-in method's runs."""

__version__ = "0.1.0"
