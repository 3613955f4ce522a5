"""Mutates what mutmut skips in the code that decides a level: constants, defaults and properties.

    python tests/tools/mutate_constants.py [WORD]

It works on a copy, with the tests of `[tool.mutmut]`, and names the first test that fails for each mutant.
WORD keeps only the mutants whose description has it.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from itertools import pairwise
from pathlib import Path

ROOT = Path(__file__).parents[2]


def swaps(template, members, separator):
    """Each pair of neighbours in an order, exchanged."""
    pairs = pairwise(map(template.format, members.split()))
    return [(first + separator + second, second + separator + first) for first, second in pairs]


def categories(codes, level, wrong):
    return [(f'"{code}": Level.{level}', f'"{code}": Level.{wrong}') for code in codes.split()]


# For each file: a text that is in it once, and what takes its place.
MUTANTS = {
    "tracker/domain/rules/forecasts.py": [
        ("seconds=60", "seconds=59"),
        ("seconds=60", "seconds=61"),
        ("inferred: bool = False", "inferred: bool = True"),
        ("return not self.zones and", "return self.zones and"),
        ("return not self.zones and", "return not self.zones or"),
        ("return not self.zones and", "return not levels(self.zones) and"),
        ("self.last_warning is not None", "self.last_warning is None"),
        ("self.last_warning is not None", "True"),
    ],
    "tracker/domain/effective.py": [
        ("has_tsunami_bulletin: bool = False", "has_tsunami_bulletin: bool = True"),
        ("frozenset[Kind] = frozenset()", "frozenset[Kind] = frozenset(Kind)"),
    ],
    "tracker/domain/situation.py": [
        ("= Phase.NO_WARNING", "= Phase.LIFTED"),
        ("levels_inferred: bool = False", "levels_inferred: bool = True"),
        ("highest(zone.level for", "highest(zone.peak_level for"),
        ("highest(zone.level for", "max(zone.level for"),
        ("(self.expires_at, *(z", "(None, *(z"),
        ("z.expires_at for z", "None for z"),
        (" if time}", " if not time}"),
    ],
    "tracker/domain/bulletin.py": [
        *swaps("Kind.{}", "WARNING INFORMATION OFFSHORE EARTHQUAKE", ", "),
        *swaps("Format.{}", "XML_BEFORE_2013 XML CODE", ", "),
        *swaps("Action.{}", "RETRACTED ISSUED CORRECTED", ", "),
        ("Coverage = Coverage.ALL", "Coverage = Coverage.PART"),
    ],
    "tracker/domain/rules/identity.py": [
        ("minutes=2", "minutes=1"),
        ("minutes=2", "minutes=3"),
        ("KM = 300", "KM = 290"),
        ("KM = 300", "KM = 310"),
    ],
    "tracker/domain/values.py": [
        *swaps("{} = auto()", "NONE FORECAST UNKNOWN ADVISORY WARNING MAJOR_WARNING", "\n    "),
        ("return list(Level)", "return sorted(Level)"),
        ("self.rank > Level", "self.rank >= Level"),
        ("> Level.FORECAST", "> Level.UNKNOWN"),
        ("HUGE: 3.01", "HUGE: 3.0"),
        ("HIGH: 1.01", "HIGH: 1.0"),
        ("OBSERVING: 0.01", "OBSERVING: 0.0"),
    ],
    "tracker/domain/times.py": [("hours=24", "hours=23"), ("hours=24", "hours=25")],
    "tracker/domain/compare.py": [
        (f"    c.{name}Changed,\n", "") for name in ("LevelsInferred", "Expiry", "Phase")
    ],
    "tracker/domain/changes.py": [
        ('field = "phase"', "field = None"),
        ('field = "levels_inferred"', 'field = "incomplete"'),
        ('field = "level"', 'field = "height"'),
        ('field = "peak_level"', 'field = "level"'),
        ('"zones"\n    field = "expires_at"', 'None\n    field = "expires_at"'),
        ('return self.subject or ""', 'return self.subject and ""'),
    ],
    "tracker/formats/jma_xml/vocabulary.py": [
        *categories("00 50 60", "NONE", "FORECAST"),
        *categories("71 72 73", "FORECAST", "NONE"),
        *categories("62", "ADVISORY", "FORECAST"),
        *categories("51", "WARNING", "ADVISORY"),
        *categories("52 53", "MAJOR_WARNING", "WARNING"),
    ],
    "projections/expiry.py": [
        ("} <= {", "} < {"),
        ("} <= {", "} >= {"),
        ("}, 0)", "}, 1)"),
        ("}, 0)", "}, NULL)"),
        ("%dT%H", "%d %H"),
        ("%SZ')", "%S')"),
        ("%SZ')", "%SZ', 'now', '+9 hours')"),
    ],
}


def first_failure(folder, settings):
    """The first test that fails there, or None if all pass."""
    arguments = [*settings["pytest_add_cli_args_test_selection"], *settings["pytest_add_cli_args"]]
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-xq", *arguments],
        cwd=folder,
        # A cached module of the same size and second would hide the next mutant.
        env=os.environ | {"PYTHONPATH": str(folder), "PYTHONDONTWRITEBYTECODE": "1"},
        capture_output=True,
        encoding="utf-8",
    )
    if done.returncode == 0:
        return None
    if not (failed := re.search(r"^(?:FAILED|ERROR) (\S+)", done.stdout, re.MULTILINE)):
        sys.exit(done.stdout + done.stderr)
    return failed[1]


def main(word=""):
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["mutmut"]
    with tempfile.TemporaryDirectory() as temporary:
        copy = Path(temporary)
        for name in (*settings["source_paths"], *settings["also_copy"], "tests"):
            shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
        shutil.copy(ROOT / "pyproject.toml", copy)
        if failure := first_failure(copy, settings):
            sys.exit(f"{failure} fails with no mutant")
        for name, mutants in MUTANTS.items():
            source = (copy / name).read_text("utf-8")
            for old, new in mutants:
                if source.count(old) != 1:
                    sys.exit(f"{name} does not have {old!r} exactly once")
                if word in (description := f"{name}: {old!r} -> {new!r}"):
                    (copy / name).write_text(source.replace(old, new), "utf-8")
                    print(description, first_failure(copy, settings) or "SURVIVED", sep="\t", flush=True)
            (copy / name).write_text(source, "utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
