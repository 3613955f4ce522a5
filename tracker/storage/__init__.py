"""The append-only log of domain events, on the eventsourcing library."""

from tracker.domain.errors import StorageError

# Goes up when a release stores what an earlier one could not read. See docs/storage.md.
FORMAT_VERSION = 1


def check_format(version: int) -> None:
    if version > FORMAT_VERSION:
        raise StorageError(
            f"it is in the newer format {version}, and this release reads up to format {FORMAT_VERSION}; "
            "upgrade tsunami-tracker"
        )
