"""`python -m clew.runtime` is the `clew` command."""

from clew.runtime.cli import main

main()
