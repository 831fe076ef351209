import sys

from addt_kit.cli import main

sys.exit(main())
