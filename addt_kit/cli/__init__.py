"""The `addt` command."""

from addt_kit.cli.dispatch import main

__all__ = ["main"]
