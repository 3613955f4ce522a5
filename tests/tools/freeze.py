"""Freezes what a release stores and offers: python -m tests.tools.freeze tests/fixtures/format-N"""

import gzip
import json
import shutil
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

from tests.support import SCENARIOS, answers, run
from tests.tools.surface import PINNED
from tracker import Tracker


def freeze(folder):
    folder.mkdir()
    shutil.copy(PINNED, folder)
    shutil.copytree(SCENARIOS / "troubled-delivery", folder / "scenario")
    # By a relative path, so that the bulletins' sources do not name this machine's folders.
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        shutil.copytree(SCENARIOS, "scenarios")
        with Tracker("tsunami.db") as tracker:
            changes = tracker.subscribe("frozen", wait=False)
            tracker.ingest("scenarios")
            list(changes)
            (folder / "answers.json.gz").write_bytes(gzip.compress(json.dumps(answers(tracker)).encode()))
        run("watch", "frozen", "--test")
        (folder / "tsunami.db.gz").write_bytes(gzip.compress(Path("tsunami.db").read_bytes()))


if __name__ == "__main__":
    freeze(Path(sys.argv[1]).resolve())
