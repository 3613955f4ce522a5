"""A made-up language with three plural forms, beside Japanese in a copy of the package."""

import os
import shutil
import subprocess
import sys

import polib

from tests.support import ROOT, environment
from tests.tools.catalogues import PACKAGE
from tracker.wording.catalogue import LOCALE


def install(folder):
    """Gives the environment in which the program runs from the copy, and the new .po file."""
    shutil.copytree(PACKAGE, folder / "tracker", ignore=shutil.ignore_patterns("__pycache__", "*.po"))
    shutil.copy(LOCALE / "ja.po", folder / "tracker/wording/locale")
    env = {"PYTHONPATH": os.pathsep.join([str(folder), str(ROOT)])}
    subprocess.run(
        [sys.executable, "-m", "tests.tools.catalogues", "xx"], env=environment(**env), cwd=folder, check=True
    )
    path = folder / "tracker/wording/locale/xx.po"
    catalogue = polib.pofile(str(path))
    catalogue.metadata["Plural-Forms"] = "nplurals=3; plural=(n == 1 ? 0 : n % 10 == 9 ? 1 : 2);"
    for entry in catalogue:
        if entry.msgid_plural:
            entry.msgstr_plural = {form: f"«{entry.msgid_plural}»{'¹²³'[form]}" for form in range(3)}
        else:
            entry.msgstr = f"«{entry.msgid}»"
    catalogue.save()
    return env, path
