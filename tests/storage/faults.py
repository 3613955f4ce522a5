"""Ways to get in a real process's way."""

import os
import subprocess
import sys

from tests.support import program

# Kills the process at the nth step that SQLite takes, on whichever connection.
DIE_AT_STEP = """
import os, sqlite3, sys
from tracker.cli.main import main
left, connect = int(sys.argv.pop(1)), sqlite3.connect
def step(statement):
    global left
    left -= statement.startswith(("BEGIN", "COMMIT", "PRAGMA", "DROP")) or hash(statement) % 97 == 0
    if left == 0:
        os.kill(os.getpid(), 9)
def traced(*arguments, **options):
    connection = connect(*arguments, **options)
    connection.set_trace_callback(step)
    return connection
sqlite3.connect = traced
main()
"""


def dies_at(step, *arguments):
    environment = os.environ | {"PYTHONHASHSEED": "0"}
    done = subprocess.run(
        [sys.executable, "-c", DIE_AT_STEP, str(step), *map(str, arguments)],
        env=environment,
        capture_output=True,
    )
    assert done.returncode in (0, -9), done.stderr
    return done.returncode == -9


def without_root():
    """Root may write anywhere until it gives that right up."""
    return [program("setpriv"), "--bounding-set=-dac_override,-dac_read_search"] if os.geteuid() == 0 else []
