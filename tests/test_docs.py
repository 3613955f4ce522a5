"""The docs' examples run, and the docs cover the product."""

import doctest
import inspect
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import tracker.testing
from tests.support import ROOT, SCENARIOS, environment, run, run_json
from tracker import Tracker
from tracker.cli.commands import cli
from tracker.domain.model.changes import STORED_TYPES

PAGES = [ROOT / "README.md", ROOT / "README.ja.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page):
    return re.findall(r"(?ms)^```(\w*)\n(.*?)^```", page.read_text(encoding="utf-8"))


def shell(command):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    return subprocess.run(
        command, shell=True, check=True, stdout=subprocess.PIPE, encoding="utf-8", env=environment(PATH=path)
    ).stdout


@pytest.mark.parametrize(
    "page", [p for p in PAGES if {"console", "python"} & dict(blocks(p)).keys()], ids=lambda page: page.name
)
def test_its_examples_give_what_it_shows(page):
    names = {}
    for language, text in blocks(page):
        if language == "console":
            for command, shown in re.findall(r"(?m)^\$ (.*)\n((?:(?!\$ ).*\n)*)", text):
                given = shell(command)
                assert doctest.OutputChecker().check_output(shown, given, doctest.ELLIPSIS), (
                    f"{command}\n{given}"
                )
        elif language == "python":
            example = doctest.DocTestParser().get_doctest(text, names, page.name, str(page), 0)
            assert not doctest.DocTestRunner().run(example, clear_globs=False).failed
            names = example.globs


def test_the_example_scenario_passes():
    shutil.copytree(SCENARIOS / "troubled-delivery", "drill")
    Path("drill/scenario.toml").write_text(dict(blocks(ROOT / "docs/scenarios.md"))["toml"], encoding="utf-8")
    assert run("replay", "drill", "--check").stdout.endswith("All 2 expectations hold.\n")


def test_every_command_option_and_change_is_documented():
    commands, catalogue = (
        (ROOT / f"docs/{name}.md").read_text(encoding="utf-8") for name in ("commands", "events")
    )
    words = [
        *cli.commands,
        *(p.opts[0] for c in cli.commands.values() for p in c.params if p.opts[0].startswith("--")),
    ]
    assert [word for word in words if f"`{word}" not in commands] == []
    assert [name for name in STORED_TYPES if f"`{name}`" not in catalogue] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_its_links_lead_somewhere_and_the_readme_leads_to_it(page):
    for file, anchor in re.findall(r"\]\(([^)#]+)(?:#([^)]+))?\)", page.read_text(encoding="utf-8")):
        target = page.parent / file
        assert target.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8").lower())
            assert anchor in [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]
    assert page == PAGES[0] or f"({page.relative_to(ROOT).as_posix()})" in PAGES[0].read_text(
        encoding="utf-8"
    )


def is_a_sample_of(sample, result):
    """It has every field. Its lists may be cut short, and "..." stands for any text."""
    if isinstance(sample, dict):
        return sample.keys() == result.keys() and all(
            is_a_sample_of(sample[key], result[key]) for key in sample
        )
    if isinstance(sample, list):
        return all(any(is_a_sample_of(item, each) for each in result) for item in sample)
    if isinstance(sample, str) and isinstance(result, str):
        return doctest.OutputChecker().check_output(sample, result, doctest.ELLIPSIS)
    return sample == result


def test_each_json_sample_is_what_its_command_gives():
    run("ingest", "nankai-trough", "troubled-delivery")
    text = "".join(text for language, text in blocks(ROOT / "docs/json.md") if language == "jsonc")
    samples = re.findall(r"(?m)^// (.*)\n((?:[^/].*\n)+)", text)
    assert len(samples) == text.count("// ") > 0
    for command, sample in samples:
        result = run_json(*command.split())
        assert is_a_sample_of(json.loads(sample), result), f"{command}\n{result}"


def test_the_python_page_gives_each_signature_as_it_is():
    page = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    methods = [method for name, method in vars(Tracker).items() if name[0] != "_" and name != "close"]
    builders = [each for each in vars(tracker.testing).values() if inspect.isfunction(each)]
    for function in (*methods, *builders):
        parameters = inspect.signature(function).parameters.values()
        shown = [p.replace(annotation=p.empty) for p in parameters if p.name not in ("self", "header")]
        assert f"`{function.__name__}{inspect.Signature(shown)}`" in page


def test_each_module_of_rules_has_its_section():
    linked = re.findall(
        r"(?m)^Code: .*rules/(\w+)\.py\)$", (ROOT / "docs/rules.md").read_text(encoding="utf-8")
    )
    assert sorted(linked) == sorted(path.stem for path in (ROOT / "tracker/domain/rules").glob("[!_]*.py"))
