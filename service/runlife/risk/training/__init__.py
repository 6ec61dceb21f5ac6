"""Fitting a model, and trying it against the one in service."""
