"""Compiled loops of the fits."""
