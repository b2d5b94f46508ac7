"""`python -m markovteach`, for when the `markovteach` command is not on the PATH."""

import sys

from markovteach.cli import main

if __name__ == "__main__":
    sys.exit(main())
