import sys

from irmlab.cli import main

sys.exit(main())
