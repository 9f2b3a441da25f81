"""`python -m peakcast`."""

import sys
from pathlib import Path

# Python puts the current folder first, where somebody's own `models` or `tasks.py` would hide ours.
if sys.path[0] == str(Path.cwd()) and Path.cwd() != Path(__file__).parents[1]:
    del sys.path[0]

from peakcast.cli import main

main()
