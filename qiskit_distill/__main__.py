"""`python -m qiskit_distill` runs the command line."""

import sys

from qiskit_distill.cli import main

if __name__ == "__main__":
    sys.exit(main())
