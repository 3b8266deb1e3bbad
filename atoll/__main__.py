import sys

from atoll.namesakes import refuse_namesakes

try:
    refuse_namesakes()
except ImportError as error:
    print(error, file=sys.stderr)
    sys.exit(2)

from launch.cli import main

main()
