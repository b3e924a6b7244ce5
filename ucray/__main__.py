"""`python -m ucray`."""

from ucray.cli import main

main()
