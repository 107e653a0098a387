"""Lets `python -m sojourn` stand for the `sojourn` command."""

from sojourn.cli import main

main(prog_name="sojourn")
