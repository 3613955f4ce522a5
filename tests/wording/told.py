"""What a person reads, without starting a process."""

from pathlib import Path

from click.testing import CliRunner

from tracker.cli.commands import cli


def output(*arguments):
    done = CliRunner().invoke(cli, list(map(str, arguments)), env={"COLUMNS": "110"}, catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.stdout


def shown(*arguments):
    """As one line, so that a test does not depend on where lines break."""
    return " ".join(output(*arguments).split())


def saved(*bulletins):
    """The folder `story`, which holds these, and the default database too."""
    Path("story").mkdir()
    for number, data in enumerate(bulletins):
        Path(f"story/{number:02}.xml").write_bytes(data)
    shown("ingest", "story")
    return "story"
