"""``python -m phylorec``."""

import sys

from phylorec.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
