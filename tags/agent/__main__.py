import sys

from tags.agent.cli import main

sys.exit(main(sys.argv[1:]))
