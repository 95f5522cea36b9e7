"""The ``ambeat`` command."""

from ambeat.cli.app import app, main

__all__ = ["app", "main"]
