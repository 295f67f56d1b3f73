import sys

from tags.simulators.cli import main

sys.exit(main(sys.argv[1:]))
