"""`python -m seisdecluster`."""

from seisdecluster.cli import main

main()
