"""The `deconflict` command."""

import signal
import sys

from ._native import run_command


def main() -> int:
    # Python's own handler would only note Ctrl-C until the command has ended.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return run_command(["deconflict", *sys.argv[1:]])
