"""``python -m shopbound``."""

from shopbound.cli.app import main

main()
