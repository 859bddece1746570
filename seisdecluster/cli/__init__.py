"""The command line: parse, call, print."""

from seisdecluster.cli.app import main

__all__ = ["main"]
