"""What must hold in every story. The true levels come from a small model here, and not from the product."""

import re
from functools import cache, partial
from itertools import pairwise

from tests.simulation.machine import EPOCH
from tests.simulation.sources import Feed
from tests.simulation.world import POLL_SECONDS
from tracker import parse

RANKS = {"none": 0, "advisory": 1, "warning": 2, "major_warning": 3}
COAST = {"iwate": "210", "miyagi": "220"}
_IN_WORDS = {"Tsunami advisory": 1, "Tsunami warning": 2, "Major tsunami warning": 3}
_STANDS = re.compile(rf"(?m)^(?:Down to: |Still standing: )?({'|'.join(_IN_WORDS)}):")
_WAS = re.compile(r"(?m)^(?:Not told in time|Did not reach you in time).*")
# "A few polls": the longest back-offs of a source and of a courier, and the polls after them.
SETTLED = 280
# How long a bulletin may be listed before a view that lacks it must be in doubt.
_UNNOTICED = 160
_GIVEN_UP = 3600 - 20


def levels_of(telegrams):
    """By zone, the highest rank that the newest bulletin of any event gives it."""
    newest = {each.event: each for each in sorted(telegrams, key=lambda t: t.sent) if each.levels is not None}
    return {
        code: max((RANKS[each.levels.get(name, "none")] for each in newest.values()), default=0)
        for name, code in COAST.items()
    }


def believed(alert):
    """By zone for a program. Of a person's text only the highest level is read, under "all"."""
    if "in_force" in alert:
        return dict.fromkeys(COAST.values(), 0) | {z["code"]: RANKS[z["level"]] for z in alert["in_force"]}
    return {"all": max(map(_IN_WORDS.get, _STANDS.findall(alert["text"])), default=0)}


def _as_for(belief, levels):
    return {"all": max(levels.values())} if "all" in belief else levels


def _is_below(belief, levels):
    return any(belief[key] < rank for key, rank in _as_for(belief, levels).items())


@cache
def _id_of(data):
    return parse(data).id


class Invariants:
    def __init__(self, world, programs, people):
        self._world, self._programs, self._people = world, programs, people
        self.poisoned, self._known = set(), (None, {})
        self._unsettled_at, self._kills, self._broken = 0, 0, []
        for name in (*programs, *people):
            world.receiver(name).on_attempt = partial(self._on_attempt, name)

    def unsettle(self):
        self._unsettled_at = self._now

    def lacking(self):
        held = self._received()
        return [each for each in self._telegrams() if _id_of(each.data) not in held]

    def check(self):
        assert not self._broken, self._broken[0]
        if len(self._world.kills) > self._kills:
            self._kills = len(self._world.kills)
            self._forget_what_a_kill_takes()
        self._no_view_is_calm_without_a_doubt()
        for source in self._world.sources:
            assert not source.faults_seen, source.faults_seen[0]
        for name in (*self._programs, *self._people):
            self._the_last_word_is_true(name)

    def check_at_the_end(self):
        assert not self.lacking(), "a bulletin was never recorded"
        for name in (*self._programs, self._people[0]):
            self._every_rise_arrived(name)
        for name in (*self._programs, *self._people):
            self._nothing_is_repeated_without_cause(name)
        for name in self._programs:
            self._levels_arrived_in_order(name)

    @property
    def _now(self):
        return self._world.machine.seconds

    def _telegrams(self):
        return [each for source in self._world.sources for each in source.telegrams]

    def _received(self):
        """By bulletin, when it was recorded."""
        mark = self._world.machine.outside(lambda: self._world.viewer._store.change_mark())
        if mark != self._known[0]:
            self._known = (
                mark,
                {b.id: (b.received_at - EPOCH).total_seconds() for b in self._viewing("bulletins")},
            )
        return self._known[1]

    def _viewing(self, question):
        """Outside the simulated process, whose disk may be full and whose steps are counted."""
        return self._world.machine.outside(lambda: getattr(self._world.viewer, question)())

    def _recorded(self):
        lacking = self.lacking()
        return [each for each in self._telegrams() if each not in lacking]

    def _forget_what_a_kill_takes(self):
        """What the process was shown, and had no chance to write down."""
        self.unsettle()
        for each in self.lacking():
            if each.shown is not None and each.shown <= self._world.kills[-1] and not each.requests:
                each.shown = None

    def _awaited(self, grace):
        return [e for e in self.lacking() if e.shown is not None and grace <= self._now - e.shown < _GIVEN_UP]

    def _no_view_is_calm_without_a_doubt(self):
        world, view = self._world, self.lacking() and self._viewing("state")
        if not view or view.doubts:
            return
        shown = dict.fromkeys(COAST.values(), 0) | {zone.code: RANKS[zone.level] for zone in view.zones}
        has_begun = world.process and self._now - world.started_at > 1
        known_by = max(self._now - _UNNOTICED, world.started_at if has_begun else 0)
        overdue = [each for each in self.lacking() if each.listed < known_by]
        known = [*self._recorded(), *overdue, *(self._awaited(2 * POLL_SECONDS) if has_begun else ())]
        assert not _is_below(shown, levels_of(known)), "a view is calm without a doubt"

    def _on_attempt(self, name, attempt):
        alert = attempt.alert
        is_calming = alert.get("type") in ("lowered", "ended") or alert["text"].startswith(
            ("Lifted", "Down to")
        )
        is_calming = is_calming or alert.get("kind") == "success"
        recorded = self._recorded()
        if is_calming and not alert.get("superseded") and (awaited := self._awaited(3 * POLL_SECONDS)):
            otherwise = [levels_of([*recorded, *some]) for some in (awaited, self._awaited(0))]
            is_just_overtaken = _is_below(believed(alert), levels_of(recorded))
            if all(_is_below(believed(alert), each) for each in otherwise) and not is_just_overtaken:
                self._broken.append(f"{name} is told of a step down that a listed bulletin undoes")
        if name == self._people[0] and attempt.is_taken and "Do not act on that" not in alert["text"]:
            received = self._received()
            moments = [self._now - 70, *(at for at in received.values() if at > self._now - 70)]
            lately = [levels_of(e for e in recorded if received[_id_of(e.data)] <= at) for at in moments]
            is_doubted = "nothing from the database" in alert["text"] or self._viewing("source_doubts")
            if believed(alert)["all"] not in [max(each.values()) for each in lately] and not is_doubted:
                self._broken.append(f"{name} is told the past as news")

    def _the_last_word_is_true(self, name):
        world, receiver = self._world, self._world.receiver(name)
        faults = [receiver.fault, *(source.fault for source in world.sources)]
        faults += [source.list_fault for source in world.sources]
        is_up = world.process and not world.machine.is_disk_full
        is_up = is_up and all(fault is None or isinstance(fault, float) for fault in faults)
        listed_at = [source.as_of("eqvol_l.xml") for source in world.sources if isinstance(source, Feed)]
        if not is_up or self._now - max(self._unsettled_at, world.started_at, *listed_at) < SETTLED:
            return
        if (
            receiver.attempts
            and receiver.attempts[-1].alert.get("id") in self.poisoned
            and self._is_all_tried(name)
        ):
            return
        belief = believed(receiver.alerts[-1]) if receiver.alerts else dict.fromkeys(COAST.values(), 0)
        obtainable = [e for source in world.sources for e in source.obtainable() if e.fault in (None, 9.0)]
        truth = levels_of([*self._recorded(), *obtainable])
        assert not _is_below(belief, truth), f"{name} has not been told what is in force"
        # A file that cannot be opened does not show its kind.
        may_hold = [
            each for each in self._telegrams() if each.kind != "earthquake" or world.source.follow == "inbox"
        ]
        if not any(each.fault for each in may_hold):
            assert belief == _as_for(belief, truth), f"{name} was last told {belief}, and it is {truth}"

    def _is_all_tried(self, name):
        """Every alert that the other program has taken."""
        tried = {each.alert["id"] for each in self._world.receiver(name).attempts}
        others = self._world.receiver(self._programs[1]).alerts
        return all(alert["id"] in tried for alert in others[-1:] if alert["type"] != "missed")

    def _rises(self):
        for event in {each.event for each in self._telegrams()}:
            own = {e.sent: e for e in self._telegrams() if e.event == event and e.levels is not None}
            steps = [(0, levels_of([])), *((sent, levels_of([own[sent]])) for sent in sorted(own))]
            for (_, before), (sent, after) in pairwise(steps):
                yield from ((sent, code, after[code]) for code in after if after[code] > before[code])

    def _every_rise_arrived(self, name):
        """It was believed at some time after it was sent, or it was told as missed, or it was refused."""
        attempts = self._world.receiver(name).attempts
        taken = [each for each in attempts if each.is_taken]
        # One is not wanted there if it is refused, and the next is taken at its first try.
        refused = [
            one
            for index, one in enumerate(attempts)
            if one.status
            and any(a.is_taken and a.at - one.at < 3 and _is_first(a, attempts) for a in attempts[index:])
        ]
        refused += [each for each in attempts if each.alert.get("id") in self.poisoned]
        # A program knows of a zone's level only once an alert has named that zone.
        beliefs, belief = [], {}
        for each in taken:
            named = {zone["code"] for zone in each.alert.get("zones", ())} | {"all"}
            now = believed(each.alert)
            belief = {key: now[key] if key in named else min(now[key], belief.get(key, 0)) for key in now}
            beliefs.append((each.at, belief))
        for sent, code, rank in self._rises():
            heard = [
                *[each for each in beliefs if each[0] < sent][-1:],
                *(e for e in beliefs if e[0] >= sent),
            ]
            known = [belief.get(key, 0) for _, belief in heard for key in (code, "all")]
            known += [believed(each.alert).get(key, 0) for each in refused for key in (code, "all")]
            known += [_missed(e.alert, code) for e in (*taken, *refused) if e.at >= sent]
            assert max(known, default=0) >= rank, f"{name} never heard of the rise of {code} at {sent}"

    def _nothing_is_repeated_without_cause(self, name):
        taken = [each for each in self._world.receiver(name).attempts if each.is_taken]
        for index, first in enumerate(taken):
            for again in taken[index + 1 :]:
                if first.alert.get("id", first.alert["text"]) == again.alert.get("id", again.alert["text"]):
                    was_killed = any(first.at <= at <= again.at for at in self._world.kills)
                    is_news = name in self._people and (
                        again is not taken[index + 1] or name != self._people[0]
                    )
                    assert was_killed or not first.is_in_time or is_news, f"{name} got a repeat at {again.at}"
                    break
        for first, second in pairwise(each.alert for each in taken if name in self._programs):
            fields = ("type", "events", "zones", "stations", "in_force", "doubts", "text")
            is_the_same = all(first[field] == second[field] for field in fields)
            assert not is_the_same or first["id"] == second["id"], f"{name} got a repeat with another id"

    def _levels_arrived_in_order(self, name):
        firsts = {}
        for alert in self._world.receiver(name).alerts:
            if alert["type"] in ("raised", "lowered", "ended"):
                firsts.setdefault(alert["id"], alert["at"])
        assert list(firsts.values()) == sorted(firsts.values()), f"{name} got levels out of order"


def _is_first(attempt, attempts):
    return (
        next(
            a
            for a in attempts
            if a.alert.get("id", a.alert["text"]) == attempt.alert.get("id", attempt.alert["text"])
        )
        is attempt
    )


def _missed(alert, code):
    """The highest level that its text tells of as missed there. A person's summary names no zones."""
    name = next(name.title() for name in COAST if COAST[name] == code)
    lines = " ".join(
        line for line in _WAS.findall(alert["text"]) if name in line or line.startswith("Did not")
    )
    return max((rank for words, rank in _IN_WORDS.items() if words in lines), default=0)
