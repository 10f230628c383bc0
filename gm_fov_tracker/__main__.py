"""`python -m gm_fov_tracker` is the `gm-fov-tracker` command."""

import sys

from gm_fov_tracker.cli import main

if __name__ == "__main__":
    sys.exit(main())
