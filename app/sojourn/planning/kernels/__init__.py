"""Compiled loops of the fits and of the search over a log."""
