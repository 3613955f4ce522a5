"""Checks the tests of one area by mutation, on a copy of the checkout. It needs mutmut 3.10.0.

    python -m tests.tools.mutation AREA [--sample N] [--jobs N] [MUTANT ...]
    python -m tests.tools.mutation AREA --faults

It prints each survivor's name and diff, and then the counts. A MUTANT is such a name, or a pattern with `*`.
Ctrl-C ends the run early, and prints what was found until then.
`--faults` plants those of `faults.py` in place of mutmut's, and names the first test that fails for each.
"""

import argparse
import contextlib
import os
import random
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import pytest
import tomli_w

from tests.tools.faults import FAULTS

ROOT = Path(__file__).parents[2]
PACKAGES = ["tracker", "projections"]


class Area(NamedTuple):
    # Files or folders.
    sources: list[str]
    # Each survivor costs a run of all that reach it, so these are the fast ones.
    tests: list[str]


AREAS = {
    "rules": Area(
        [
            "projections/views.py",
            "tracker/domain/model",
            "tracker/domain/rules",
            "tracker/domain/compare.py",
            "tracker/domain/effective.py",
            "tracker/domain/event.py",
            "tracker/domain/history.py",
        ],
        [
            "tests/domain",
            "tests/formats",
            "tests/audit",
            "tests/queries",
            "tests/wording",
            "tests/test_views_agree.py",
        ],
    ),
    "watch": Area(
        [
            f"tracker/watch/{name}.py"
            for name in ("comparison", "waves", "composer", "coast", "courier", "message")
        ],
        [
            f"tests/watch/test_{name}.py"
            for name in ("alerts", "waves", "late_bulletins", "message", "courier")
        ],
    ),
    "sources": Area(
        ["tracker/sources/live"],
        [f"tests/sources/live/test_{name}.py" for name in ("checkpoints", "feed", "folder", "relay", "http")],
    ),
    "reports": Area(
        ["tracker/reports"], ["tests/reports/test_workbook.py", "tests/reports/test_page_data.py"]
    ),
}
# The properties are too slow to run for each mutant. This module is a plugin, for the fixture below.
PYTEST_OPTIONS = ["--tb=no", "-m", "not hypothesis", "-p", "tests.tools.mutation"]


@pytest.fixture(autouse=True)
def _only_in_this_process(monkeypatch):
    """Skips a test where it starts the real command: that is slow, and mutmut cannot see what it reaches."""
    monkeypatch.setattr("tests.support.environment", lambda **_: pytest.skip("it starts a process"))


@contextlib.contextmanager
def in_a_copy(area):
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name in (*PACKAGES, "scenarios", "tests"):
            shutil.copytree(ROOT / name, name, ignore=shutil.ignore_patterns("__pycache__"))
        settings = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
        settings["tool"]["mutmut"] = {
            "source_paths": PACKAGES,
            "also_copy": ["scenarios"],
            "only_mutate": [path if path.endswith(".py") else f"{path}/*" for path in area.sources],
            "pytest_add_cli_args_test_selection": area.tests,
            "pytest_add_cli_args": PYTEST_OPTIONS,
            "timeout_multiplier": 3.0,
            "timeout_constant": 2.0,
            "use_git_change_detection": False,
        }
        Path("pyproject.toml").write_text(tomli_w.dumps(settings), "utf-8")
        yield


def run_mutmut(patterns, sample, jobs):
    from mutmut.__main__ import collect_source_file_mutation_data as mutants
    from mutmut.__main__ import copy_src_dir, create_mutants, get_diff_for_mutant, status_by_exit_code

    with contextlib.redirect_stdout(None):
        copy_src_dir()
        create_mutants(jobs)
    names = sorted(name for _, name, _ in mutants(mutant_names=patterns)[0])
    chosen = random.Random(0).sample(names, min(sample, len(names))) if sample else patterns
    command = [
        sys.executable,
        "-c",
        "from mutmut.__main__ import cli; cli()",
        "run",
        f"--max-children={jobs}",
    ]
    process = subprocess.Popen([*command, *chosen], stdout=sys.stderr)
    with contextlib.suppress(KeyboardInterrupt):  # mutmut gets it too, and keeps what it has
        process.wait()
    if process.wait():
        sys.exit("mutmut failed")
    counts = Counter()
    for file, name, exit_code in mutants(mutant_names=chosen)[0]:
        counts[status := status_by_exit_code[exit_code]] += 1
        if status not in ("killed", "timeout", "not checked"):
            diff = get_diff_for_mutant(name, path=file.path).splitlines()[2:]
            print(f"{name}: {status}", *(line for line in diff if line.startswith(("-", "+"))), sep="\n")
    print(
        f"{len(names)} made, {counts.total()} chosen:", ", ".join(f"{n} {s}" for s, n in counts.most_common())
    )


def first_failure(area):
    """The first test that fails, or None if all pass."""
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-xq", *PYTEST_OPTIONS, *area.tests],
        # A cached module of the same size and second would hide the next fault.
        env=os.environ | {"PYTHONPATH": str(Path.cwd()), "PYTHONDONTWRITEBYTECODE": "1"},
        capture_output=True,
        encoding="utf-8",
    )
    if done.returncode == 0:
        return None
    if not (failed := re.search(r"^(?:FAILED|ERROR) (\S+)", done.stdout, re.MULTILINE)):
        sys.exit(done.stdout + done.stderr)
    return failed[1]


def plant_faults(area, faults):
    if failure := first_failure(area):
        sys.exit(f"{failure} fails with no fault")
    for name, edits in faults.items():
        source = Path(name).read_text("utf-8")
        for old, new in edits:
            Path(name).write_text(source.replace(old, new), "utf-8")
            print(f"{name}: {old!r} -> {new!r}", first_failure(area) or "SURVIVED", sep="\t", flush=True)
        Path(name).write_text(source, "utf-8")


def main():
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("area", choices=AREAS)
    parser.add_argument("mutants", nargs="*")
    parser.add_argument("--sample", type=int, help="run only so many, the same ones each time")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--faults", action="store_true")
    given = parser.parse_intermixed_args()
    with in_a_copy(AREAS[given.area]):
        if given.faults:
            plant_faults(AREAS[given.area], FAULTS.get(given.area, {}))
        else:
            run_mutmut(given.mutants, given.sample, given.jobs)


if __name__ == "__main__":
    main()
