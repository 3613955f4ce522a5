"""Every change to the present, in the order recorded: what `replay`, `follow` and the live stream tell."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import ClassVar

from attrs import evolve, frozen

from projections import events
from projections.commits import Commit, by_bulletin
from projections.views import sql_has_expired
from tracker.common.times import END_OF_TIME, iso
from tracker.domain import history
from tracker.domain.as_of import with_words_for_now
from tracker.domain.event import AggregateState, Delivery, knowing
from tracker.domain.history import ChangeContext
from tracker.domain.model.changes import ExpiryChanged, HistoryEntry, ZoneLevelChanged
from tracker.domain.model.doubts import closed_by
from tracker.domain.model.state import EventSummary, Situation
from tracker.domain.model.values import Level, Mode
from tracker.domain.rules.coasts import EndedZones, changes_on
from tracker.domain.rules.endings import after_expiries
from tracker.domain.rules.order import send_order
from tracker.domain.rules.present import present, yet_to_end
from tracker.places.gazetteer import ZONES
from tracker.places.lookup import Coast
from tracker.queries.overview import in_force_elsewhere
from tracker.queries.timeline import Timeline, When
from tracker.storage.store import Store

_MOST_AT_ONCE = 100
_EVENTS_REMEMBERED = 8
_EXPIRIES = f"""
    SELECT expires_at, stream, event, mode FROM events WHERE {sql_has_expired("expires_at", ":until")}
    UNION SELECT z.expires_at, stream, event, mode FROM zones z JOIN events USING (event)
    WHERE z.expires_at IS NOT NULL AND {sql_has_expired("z.expires_at", ":until")}
"""
# A row of that query.
_Expiry = tuple[str, str, str, str]
# A step down that was received before its own date, and whose date was then still to come.
_HELD_BACK = """updated_at > :since AND event IN (
    SELECT event FROM earlier_levels JOIN bulletins USING (event)
    WHERE earlier_levels.event = events.event AND until > :since
    AND sent_at >= until AND received_at < until)"""


@frozen
class ExpiryUpdate:
    """Our clock has reached an expiry. `changes` has its one entry."""

    at: datetime
    changes: tuple[HistoryEntry]
    ended: EndedZones


@frozen
class BulletinUpdate:
    """One recorded bulletin, and what it changed in the present."""

    ended: ClassVar[EndedZones] = {}

    position: int
    event: str
    delivery: Delivery
    late: bool
    joined: bool
    changes: tuple[HistoryEntry, ...]
    context: ChangeContext
    # Expiries that passed untold before it came.
    expired_before: tuple[ExpiryUpdate, ...] = ()
    # Where a consumer that has been told this one stands.
    last_position: int = 0


@frozen
class ClockUpdate:
    """Our clock has reached the date of a step down that was held back."""

    ended: ClassVar[EndedZones] = {}

    at: datetime
    event: str
    mode: Mode
    changes: tuple[HistoryEntry, ...]
    context: ChangeContext


News = BulletinUpdate | ClockUpdate | ExpiryUpdate


def changes_for(coast: Coast, news: News) -> list[HistoryEntry]:
    return changes_on(coast, news.changes, news.ended)


def _spoken(state: AggregateState, now: datetime) -> Situation:
    return with_words_for_now(state.situation, now, lambda: state.bulletins)


class ChangeFeed:
    """One consumer's place in the log and in time. It begins at the log's end unless given a position.

    `since` is how far it has been told of the clock; else when the bulletin before its position came.
    `for_people` fills in each update's context, which means reading its event's earlier bulletins.
    """

    def __init__(
        self,
        store: Store,
        now: datetime,
        position: int | None = None,
        *,
        since: datetime | None = None,
        for_people: bool = False,
    ) -> None:
        self._store = store
        self._for_people = for_people
        with store.reading():
            self.position = store.position() if position is None else position
            if position is not None and since is None:
                since = store.log.reader.received_by(position)
            self._began = min(now, since or now)
            self._has_looked_back = False
            self._new_expiries: set[tuple[datetime, str]] = set()
            self._told_expiries: set[tuple[str, str]] = set()
            self._told_expiries.update(row[:2] for row in self._untold(self._began))
        self._states: dict[str, tuple[int, AggregateState]] = {}
        # By stream: the present as the consumer has it, while a step down is being held back.
        self._shown: dict[str, Situation] = {}

    def updates(self, now: datetime, until: int | None = None) -> list[BulletinUpdate]:
        """The bulletins that any process has recorded since. A long backlog comes a part at a time."""
        updates: list[BulletinUpdate] = []
        with self._store.reading():
            reached = self._store.position() if until is None else until
            for commit in by_bulletin(self._store.log.reader.news(self.position, reached)):
                if len(updates) == _MOST_AT_ONCE:
                    reached = commit.position - 1
                    break
                updates.append(self._update(commit, now))
        self.position = reached
        ends = [*(update.position - 1 for update in updates[1:]), reached]
        return [evolve(update, last_position=end) for update, end in zip(updates, ends, strict=False)]

    def with_earlier_expiries(self, updates: Sequence[BulletinUpdate], now: datetime) -> list[BulletinUpdate]:
        """Puts each expiry before the first bulletin received after it, so that no position passes one."""
        placed, began = [], iso(self._began)
        with self._store.reading():
            untold = [row for row in self._untold(now) if row[0] > began]
        # An event's own bulletins come first: one of them may be what sets its expiry.
        last_of = {update.event: update.position for update in updates}
        for update in updates:
            received = iso(update.delivery.received_at)
            rows = [row for row in untold if row[0] <= received and last_of.get(row[2], 0) < update.position]
            untold = [row for row in untold if row not in rows]
            placed.append(evolve(update, expired_before=(*update.expired_before, *self._told(rows))))
        return placed

    def due(self, now: datetime) -> list[ClockUpdate | ExpiryUpdate]:
        """What the clock alone has changed since: step downs that waited for it, and expiries."""
        with self._store.reading() as db:
            if not self._has_looked_back:
                since = self._began
                for row in events.select(db, _HELD_BACK, {"since": iso(since)}):
                    situation = Timeline(self._store, row, When(since)).with_words_for_now()
                    self._shown.setdefault(row.stream, present(situation, since))
                self._has_looked_back = True
            released = [self._release(stream, now) for stream in list(self._shown)]
            return [*filter(None, released), *self._told(self._untold(now))]

    def _update(self, commit: Commit, now: datetime) -> BulletinUpdate:
        record, bulletin = commit.record, commit.record.delivery.bulletin
        changes, gaps, context = history.told(commit.changes), commit.gaps_found, ChangeContext()
        expired: list[ExpiryUpdate] = []
        expiries = {c.after for c in commit.changes if isinstance(c, ExpiryChanged) and c.after}
        is_plain = record.in_sequence and bulletin.sent_at <= now and commit.stream not in self._shown
        if self._for_people or not is_plain:
            before, after = self._around(commit)
            expired = self._replaced_expiries(commit, before.situation, after.situation, now)
            shown = self._shown.pop(commit.stream, None)
            spoken = _spoken(after, now)
            holding = bool(yet_to_end(after.situation, now))
            if shown or holding or yet_to_end(before.situation, now):
                old, new = shown or present(_spoken(before, now), now), present(spoken, now)
                changes = history.as_between(old, new, changes)
                if holding:
                    self._shown[commit.stream] = new
            elif not (record.in_sequence or record.late):
                earlier = [each for each in after.bulletins if send_order(each) < send_order(bulletin)]
                (own,) = history.steps([*earlier, bulletin], skip=len(earlier))
                changes = list(own.changes)
            if record.late and any(
                isinstance(c, ZoneLevelChanged) and c.after is Level.FORECAST for c in changes
            ):
                # The forecasts that it brings may have expired already, and that is then told again.
                expiries |= after.situation.expiries
            gaps = [] if record.late else closed_by(bulletin.id, after.situation.gaps.values())
            context = ChangeContext(bulletin, before, spoken, gaps, is_holding_back=holding)
        for expiry in expiries:
            # It is news even if it lies before the time that this consumer began at.
            self._told_expiries.discard((iso(expiry), commit.stream))
            self._new_expiries.add((expiry, commit.stream))
        told = history.entries_of(record.event, bulletin, changes, gaps)
        elsewhere = self._elsewhere(record.event, told, context, When.of(bulletin.sent_at), When(now))
        return BulletinUpdate(
            position=commit.position,
            event=record.event,
            delivery=record.delivery,
            late=record.late,
            joined=bool(commit.absorbed),
            changes=tuple(told),
            context=evolve(context, elsewhere=elsewhere),
            expired_before=tuple(expired),
        )

    def _replaced_expiries(
        self, commit: Commit, before: Situation, after: Situation, now: datetime
    ) -> list[ExpiryUpdate]:
        bulletin = commit.record.delivery.bulletin
        return [
            self._expiry(commit.stream, commit.record.event, bulletin.mode, expiry)
            for expiry in sorted(before.expiries - after.expiries)
            if expiry <= min(now, bulletin.sent_at)
            and (iso(expiry), commit.stream) not in self._told_expiries
            if expiry > self._began or (expiry, commit.stream) in self._new_expiries
        ]

    def _around(self, commit: Commit) -> tuple[AggregateState, AggregateState]:
        """An event's state before a commit and after it."""
        log = self._store.log
        version, before = self._states.pop(commit.stream, (0, AggregateState()))
        if version != commit.version - 1:
            before = knowing(AggregateState(), log.bulletins(commit.stream, commit.version - 1))
        joined = [bulletin for stream in commit.absorbed for bulletin in log.reader.bulletins(stream)]
        after = knowing(before, [commit.record.delivery.bulletin, *joined])
        self._states[commit.stream] = commit.last_version, after
        if len(self._states) > _EVENTS_REMEMBERED:
            del self._states[next(iter(self._states))]
        return before, after

    def _release(self, stream: str, now: datetime) -> ClockUpdate | None:
        shown, row = self._shown[stream], events.of_stream(self._store.db, stream)
        ended = [earlier.until for earlier in shown.earlier_levels.values() if earlier.until <= now]
        if row is None:  # it was joined to another event
            del self._shown[stream]
        if row is None or not ended:
            return None
        timeline = Timeline(self._store, row, When(now))
        self._shown[stream] = new = present(timeline.with_words_for_now(), now)
        if not yet_to_end(new, now):
            del self._shown[stream]
        step = next((s for s in timeline.steps if s.bulletin.sent_at >= max(ended)), timeline.steps[-1])
        cause = step.bulletin
        changes = history.as_between(shown, new, ())
        told = [history.entry(row.event, row.mode, cause.id, cause.sent_at, change) for change in changes]
        context = ChangeContext(cause, step.before, new)
        context = evolve(context, elsewhere=self._elsewhere(row.event, told, context, When(now)))
        return ClockUpdate(max(ended), row.event, row.mode, tuple(told), context) if told else None

    def _elsewhere(
        self, event: str, changes: Sequence[HistoryEntry], context: ChangeContext, *moments: When
    ) -> list[EventSummary]:
        is_all_clear = history.gives_all_clear(changes, context.gaps, context.after.phase)
        if not (self._for_people and context.bulletin and is_all_clear):
            return []
        mode = context.bulletin.mode
        found = (other for when in moments for other in in_force_elsewhere(self._store, event, mode, when))
        return list({other.event: other for other in found}.values())

    def _untold(self, until: datetime) -> list[_Expiry]:
        """The expiries that have passed and were not given before, earliest first."""
        passed = sorted(self._store.db.execute(_EXPIRIES, {"until": iso(until)}))
        return [row for row in passed if row[:2] not in self._told_expiries]

    def _told(self, rows: Sequence[_Expiry]) -> list[ExpiryUpdate]:
        self._told_expiries.update(row[:2] for row in rows)
        return [
            self._expiry(stream, event, Mode(mode), datetime.fromisoformat(time))
            for time, stream, event, mode in rows
        ]

    def _expiry(self, stream: str, event: str, mode: Mode, moment: datetime) -> ExpiryUpdate:
        """It is told to each coast whose forecast it ends, in history or as the log has it.

        After a late bulletin those two can differ. If history has no such expiry, it is told to every coast.
        """
        ended, logged = {}, Situation()
        with self._store.reading() as db:
            if row := events.of_stream(db, stream):
                timeline = Timeline(self._store, row, When(END_OF_TIME))
                ended, logged = dict(history.ended_zones(timeline.history())), timeline.situation
        # History puts an expiry that was past when it was sent at its bulletin's time.
        zones = set(next((ended[time] for time in sorted(ended) if time >= moment), ZONES.keys()))
        before, after = (after_expiries(logged, at) for at in (moment - timedelta(seconds=1), moment))
        zones.update(code for code in logged.zones if before.level_of(code) is not after.level_of(code))
        return ExpiryUpdate(moment, (history.expiry_entry(event, mode, moment),), {moment: zones})
