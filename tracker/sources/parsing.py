"""Finds the one bulletin in some bytes, however it was saved, and hands it to its format's reader."""

from tracker.common.errors import BulletinError, Message, NotABulletinError
from tracker.common.times import iso
from tracker.domain.model.bulletin import Bulletin
from tracker.formats import FormatReader
from tracker.formats.jma_xml.telegram import AS_JMA_SENDS_IT, peek
from tracker.formats.text import ascii_compatible, refuse_other_file
from tracker.sources import framing
from tracker.sources.envelopes import Loss, contents, kind_of_envelope, without_quoted_printable

_SEVERAL = Message("more follows the first bulletin; `ingest` takes several at once")


def parse(data: bytes) -> Bulletin:
    """Read the bytes of one bulletin, in any format and encoding that we know.

    Raises NotABulletinError if they are something else, and BulletinError if they are damaged.
    """
    reader, bulletin = locate(data)
    return reader.read(bulletin)


def sort_hint(data: bytes) -> tuple[str, str]:
    """A bulletin's first event id and its time of sending, without the work of reading it where that can be.

    It orders a batch and a replay; no state or history depends on it. Raises what `parse` raises.
    """
    if hint := peek(data):
        return hint
    bulletin = parse(data)
    return bulletin.event_ids[0], iso(bulletin.sent_at)


def locate(data: bytes) -> tuple[FormatReader, bytes]:
    """The bulletin's reader, and its bytes from its opening on."""
    if len(data) > framing.MAX_BULLETIN_BYTES:
        raise BulletinError(framing.TOO_LARGE)
    narrow = ascii_compatible(data)
    if not AS_JMA_SENDS_IT.match(narrow):
        narrow = without_quoted_printable(_only_enclosure(data) or narrow)
    opening = framing.find_opening(narrow)
    refuse_other_file(narrow[: opening.start() if opening else 4096])
    if opening is None:
        raise _why_none(narrow)
    reader = framing.reader_of(opening)
    reader.refuse_lookalike(narrow, opening.start())
    if framing.bulletin_end(narrow, opening) < len(narrow):
        raise BulletinError(_SEVERAL)
    return reader, narrow[opening.start() :]


def _only_enclosure(data: bytes) -> bytes | None:
    if not (kind := kind_of_envelope(data)):
        return None
    found = []
    for each in contents(data):
        if isinstance(each, Loss):
            raise BulletinError(each.reason)
        found += framing.excerpts(ascii_compatible(each.data))[0]
    if not found:
        raise NotABulletinError("not a bulletin but {kind} with none in it", kind=kind)
    if found[1:]:
        raise BulletinError(_SEVERAL)
    return found[0]


def _why_none(data: bytes) -> BulletinError:
    if not data.strip():
        return NotABulletinError("empty")
    for reader in framing.READERS:
        reader.refuse_lookalike(data, None)
    if any(reader.has_lost_its_opening(data) for reader in framing.READERS):
        return BulletinError("cut short or damaged: the start of the bulletin cannot be read")
    return NotABulletinError("not a JMA XML telegram, a Northwest Pacific advisory or a code telegram")
