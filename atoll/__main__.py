import sys

from atoll import _refuse_namesakes

try:
    _refuse_namesakes()
except ImportError as error:
    print(error, file=sys.stderr)
    sys.exit(2)

from launch.cli import main

main()
