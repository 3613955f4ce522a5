"""Standard output, as one of a watch's destinations."""

import sys
import threading
from collections.abc import Callable

from tracker.cli.output import print_json, printable
from tracker.watch.destinations import Destination, Outcome, Outgoing

# As they are stored.
OUTPUT, PRINTED = "standard output", "printed"


class Output(Destination):
    name = OUTPUT

    def __init__(self, *, as_json: bool) -> None:
        self._as_json = as_json
        self._lock = threading.Lock()  # several watches may share it
        self.on_closed: Callable[[], None] = lambda: None

    def send(self, outgoing: Outgoing) -> Outcome:
        try:
            with self._lock:
                if self._as_json:
                    print_json(outgoing.alert, one_line=True)
                else:
                    sys.stdout.write(printable(outgoing.alert["text"]) + "\n\n")
                    sys.stdout.flush()
        except BrokenPipeError:
            self.on_closed()
            raise
        return Outcome(PRINTED, is_delivered=True)
