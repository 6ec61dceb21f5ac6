"""Failure probability and run life for electric submersible pumps."""

__version__ = "0.1.0"
