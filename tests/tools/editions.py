"""Other editions as real programs: the releases, and today's code with a line changed."""

import ast
import hashlib
import io
import json
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

from tests.support import ROOT, environment, run, start

FIRST_RELEASE, SECOND_RELEASE = "9451e30", "4000eb8"
PACKAGES = ("tracker", "projections")


def digest_of_the_rules(root=ROOT):
    """Of the code that turns bytes into bulletins, those into changes and those into rows, less comments."""
    script = (
        "import sys, projections.projector, tracker.sources.parsing\n"
        "for name, module in sorted(sys.modules.items()):\n"
        "    if name.startswith(('tracker.', 'projections.')): print(module.__file__)"
    )
    paths = subprocess.check_output([sys.executable, "-c", script], cwd=root, text=True).splitlines()
    code = "".join(_code_of(Path(path).read_text(encoding="utf-8")) for path in paths)
    lists = (path.read_text(encoding="utf-8") for path in sorted(root.glob("tracker/places/*.tsv")))
    code += "".join(line for text in lists for line in text.splitlines(True) if not line.startswith("#"))
    return hashlib.sha256(code.encode()).hexdigest()[:16]


def _code_of(source):
    prose = {
        number
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
        for number in range(node.lineno, node.end_lineno + 1)
    }
    lines = (line for number, line in enumerate(source.splitlines(), 1) if number not in prose)
    code = (line.partition("  # ")[0] for line in lines if not line.lstrip().startswith("#"))
    return "".join(f"{line}\n" for line in code if line.strip())


class Program:
    def __init__(self, folder):
        self.folder = Path(folder).resolve()
        self.env = {"PYTHONPATH": str(self.folder)}

    def run(self, *arguments, **options):
        return run(*arguments, env=self.env, **options)

    def json(self, *arguments, **options):
        return json.loads(self.run(*arguments, "--format", "json", **options).stdout)

    def start(self, *arguments):
        return start(*arguments, env=environment(**self.env))

    def edit(self, file, old, new):
        source = (self.folder / file).read_text(encoding="utf-8")
        assert old in source
        (self.folder / file).write_text(source.replace(old, new, 1), encoding="utf-8")
        return self

    def new_edition(self):
        """The developer's one line."""
        return self.edit("tracker/storage/editions.py", ")\nEDITION =", '    "next",\n)\nEDITION =')


def first_release(folder):
    return release(FIRST_RELEASE, folder)


def release(commit, folder):
    git = ["git", "-C", ROOT, "archive", commit, *PACKAGES]
    done = shutil.which("git") and subprocess.run(git, capture_output=True)
    if not done or done.returncode:
        pytest.skip(f"commit {commit} is not in this checkout's history")
    with tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
        for member in filter(tarfile.TarInfo.isfile, archive):
            (folder / member.name).parent.mkdir(parents=True, exist_ok=True)
            (folder / member.name).write_bytes(archive.extractfile(member).read())
    return Program(folder)


def copy_of_today(folder):
    for package in PACKAGES:
        shutil.copytree(ROOT / package, Path(folder, package), ignore=shutil.ignore_patterns("__pycache__"))
    return Program(folder)
