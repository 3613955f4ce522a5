"""Which release may read what. docs/storage.md has the format, and docs/development.md the recipe."""

from tracker.common.errors import StorageError

# The shape of the log. It goes up when entries are stored in a way that an earlier release could not read.
FORMAT_VERSION = 2

# A line for each edition of the readers, the rules and the projections: a digest of their code, which a test
# works out. When they give another result for any bulletin, add a line. Every database then corrects itself.
EDITIONS = (
    "release 9451e30",
    "0c2a9c214f23e05a",  # a retraction spares its own second's reissue, and undoes an inferred step down
    "1a85060594384431",  # gaps, headlines, and what 欠測 stands on are part of the state
    "dea34b8572b2246b",  # a wrapped or marked copy is read whole or not at all; code telegrams join by origin
)
EDITION = len(EDITIONS)


class OutdatedError(Exception):
    """Another edition has had a hand in these entries, so they cannot simply be folded."""


def check_format(version: int) -> None:
    if version > FORMAT_VERSION:
        raise StorageError(
            "it is in the newer format {version}, and this release reads up to format "
            "{own}; upgrade tsunami-tracker",
            version=version,
            own=FORMAT_VERSION,
        )


def check_edition(edition: int) -> None:
    if edition > EDITION:
        raise StorageError(
            "a newer release has corrected it, to edition {edition} of the rules, and this one "
            "has edition {own}; upgrade tsunami-tracker",
            edition=edition,
            own=EDITION,
        )
