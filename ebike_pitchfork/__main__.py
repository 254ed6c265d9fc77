"""`python -m ebike_pitchfork` is the `ebike-pitchfork` command."""

import sys

from ebike_pitchfork.cli.main import main

sys.exit(main())
