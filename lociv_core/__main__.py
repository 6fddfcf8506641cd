"""``python -m lociv_core`` is the ``lociv`` command."""

import sys

from lociv_core.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
