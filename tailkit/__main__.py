"""Run the command line as ``python -m tailkit``."""

import sys

from tailkit.cli import main

if __name__ == "__main__":
    sys.exit(main())
