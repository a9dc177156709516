"""``python -m shopbound``."""

from shopbound.cli.app import program

program()
