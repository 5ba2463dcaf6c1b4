"""The `rcm` command, as the package installs it."""

import signal
import sys

from . import _native


def main() -> int:
    # Python's own handler would only run once the command has ended.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.run_program(["rcm", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
