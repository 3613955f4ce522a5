"""One random story from a seed, with the invariants checked throughout.

python -m tests.simulation.story FIRST LAST     runs those seeds, and prints each that fails
python -m tests.simulation.story SEED           also prints what happened
"""

import contextlib
import heapq
import random
import sys
import tempfile
import traceback
from functools import partial
from itertools import count

import pytest
from attrs import evolve

from tests.simulation.invariants import Invariants
from tests.simulation.sources import Feed
from tests.simulation.world import World
from tracker.live import service
from tracker.testing import Station

LEVELS = ["none", "advisory", "warning", "major_warning"]
SOURCES = [
    ("feed",),
    ("feed",),
    ("feed",),
    ("dmdata",),
    ("dmdata",),
    ("folder",),
    ("feed", "dmdata"),
    ("?a", "?b"),
]
SETTINGS = """interval = 20
operator = ["mailto://mail.test?from=us@mail.test&to=operator@mail.test"]
[watch.town]
zones = ["iwate", "miyagi"]
webhook = ["https://hook.test/", "https://other.test/"]
notify = [
    "mailto://mail.test?from=us@mail.test&to=gone@mail.test,duty@mail.test",
    "twilio://AC00000000000000000000000000000000:token@+15550000000/+15550000001",
]
"""
PROGRAMS, PEOPLE = ("hook.test", "other.test"), ("duty@mail.test", "+15550000001")
_BEGINS, _ENDS = 40, 1000


class Story:
    def __init__(self, seed, monkeypatch):
        self.chance = chance = random.Random(seed)
        self.world = World(monkeypatch, *chance.choice(SOURCES))
        monkeypatch.setattr(service, "_CHECK_SECONDS", 45)
        self.world.receiver("gone@mail.test").fault = 550
        self.invariants = Invariants(self.world, PROGRAMS, PEOPLE)
        self.log, self._agenda, self._order = [], [], count()
        self._powered = True
        for number in range(chance.randint(1, 3)):
            self._plan_an_event(f"2031031112000{number}", number)
        for _ in range(chance.choice([0, 3, 12])):
            self._at(self._some_time(), self._publish, "earthquake", str(chance.randrange(10**9)), 0, {})
        faults = [self._fail_a_source, *[self._fail_a_receiver] * 2, self._kill, self._cut_the_power]
        for _ in range(chance.randint(2, 9)):
            chance.choice([*faults, *faults, self._fill_the_disk, self._poison])(self._a_bad_time())
        if chance.random() < 0.04 and type(self.world.source) is Feed and not self.world.sources[1:]:
            self._freeze()

    def play(self):
        world = self.world
        with world:
            world.start(SETTINGS)
            while self._agenda:
                self._wait_until(self._agenda[0][0])
                _, _, action, arguments = heapq.heappop(self._agenda)
                self.log.append((world.machine.seconds, action.__name__, *arguments))
                action(*arguments)
            world.machine.steps_to_live = None
            self._wait_until(world.machine.seconds + 300)
            if self.invariants.lacking():  # until the long feed has it
                world.kill()
                world.wait(3600)
                self._wait_until(world.machine.seconds + 300)
            self.invariants.check_at_the_end()

    def _wait_until(self, seconds):
        world = self.world
        while world.machine.seconds < seconds:
            if self._powered and not world.process:
                world.start()
            step = self.chance.uniform(0.1, 14) if self._powered else 200
            world.machine.run_until(min(world.machine.seconds + step, seconds))
            self.invariants.check()

    def _at(self, seconds, action, *arguments):
        heapq.heappush(self._agenda, (seconds, next(self._order), action, arguments))

    def _some_time(self):
        return self.chance.uniform(_BEGINS, _ENDS)

    def _a_bad_time(self):
        """Most often just before a tsunami bulletin, which is when there is something to lose."""
        times = [
            at
            for at, _, action, given in self._agenda
            if action == self._publish and given[0] != "earthquake"
        ]
        at = self.chance.choice(sorted(times)) - self.chance.uniform(0, 5)
        return max(at, _BEGINS) if self.chance.random() < 0.7 else self._some_time()

    def _some_span(self):
        return self.chance.choice([3, 8, 40, 40, 150, 150, 400, 900]) * self.chance.uniform(0.7, 1.3)

    def _plan_an_event(self, event, number):
        """Its bulletins are over a minute apart, so that none races another."""
        chance, at, levels = self.chance, self.chance.uniform(_BEGINS, 500), {}
        for _ in range(chance.randint(1, 6)):
            kind = chance.choice(["warning"] * 4 + ["information", "retraction"]) if levels else "warning"
            if kind == "warning":
                is_lifted = levels and chance.random() < 0.35
                levels = {
                    zone: "none" if is_lifted else chance.choice(LEVELS)
                    for zone in ("iwate", "miyagi", "noto")
                }
            self._at(at, self._publish, kind, event, number, {} if kind == "retraction" else levels)
            levels = levels if kind != "retraction" and set(levels.values()) != {"none"} else {}
            at += chance.uniform(65, 200)

    def _publish(self, kind, event, number, levels):
        chance, world = self.chance, self.world
        gauge = Station("21001", "宮古", chance.choice([0.3, 2, 5]), missing=chance.random() < 0.2)
        telegram = world.telegram(kind, event, stations=[gauge], **levels)
        if kind == "warning" and chance.random() < 0.1:
            telegram.title = "津波警報・注意報・予報b"
            telegram.data = telegram.data.replace("予報a<".encode(), "予報b<".encode(), 1)
        is_shared = world.sources[0].follow != "dmdata" and "?" in world.sources[0].follow
        for source in [world.sources[number % 2]] if is_shared else world.sources:
            late = self._some_span() if chance.random() < 0.12 else 0
            for delay in [late, *([late + self._some_span()] if chance.random() < 0.08 else [])]:
                self._at(world.machine.seconds + delay, self._list, source, evolve(telegram))

    def _list(self, source, telegram):
        if self.chance.random() < 0.15:
            telegram.fault = self.chance.choice([404, 429, 503, "hang", 9.0])
            span = 4000 if self.chance.random() < 0.03 else self._some_span()
            self._at(self.world.machine.seconds + span, self._set, telegram, "fault", None)
        source.publish(telegram)
        self.invariants.unsettle()

    def _set(self, owner, name, value):
        setattr(owner, name, value)
        self.invariants.unsettle()

    def _for_a_while(self, at, owner, name, value, after=None):
        self._at(at, self._set, owner, name, value)
        self._at(at + self._some_span(), self._set, owner, name, after)

    def _fail_a_source(self, at):
        source = self.chance.choice(self.world.sources)
        name = "list_fault" if self.chance.random() < 0.2 else "fault"
        self._for_a_while(
            at, source, name, self.chance.choice(["down", "hang", 401, 403, 429, 503, 4.0, 11.0])
        )

    def _fail_a_receiver(self, at):
        receiver = self.world.receiver(self.chance.choice([*PROGRAMS, *PEOPLE]))
        fault = self.chance.choice(["down", "down", "hang", "mute", 404, 429, 500, 503, 6.0, 12.0])
        self._for_a_while(at, receiver, "fault", fault)

    def _poison(self, at):
        """The next alert is refused for good."""
        self._at(at, self._set, self.world.receiver(PROGRAMS[0]), "refuses", partial(self._is_poison, []))

    def _is_poison(self, chosen, alert):
        chosen += [] if chosen else [alert["id"]]
        self.invariants.poisoned.update(chosen)
        return alert["id"] in self.invariants.poisoned

    def _kill(self, at):
        """At a random step after the next bulletin is sent."""
        later = [
            seconds for seconds, _, action, _ in self._agenda if seconds > at and action == self._publish
        ]
        steps = self.chance.choice([self.chance.randrange(12), self.chance.randrange(90)])
        self._at(min(later, default=at), self._set, self.world.machine, "steps_to_live", steps)

    def _cut_the_power(self, at):
        self._at(at, self._power, False)
        self._at(at + self._some_span(), self._power, True)

    def _power(self, is_on):
        self._powered = is_on
        if not is_on:
            self.world.kill()

    def _fill_the_disk(self, at):
        self._for_a_while(at, self.world.machine, "is_disk_full", True, False)

    def _freeze(self):
        """Through a long power cut the feed stands still, and a warning is issued."""
        feed, at = self.world.source, 7000
        self._at(at, self._power, False)
        self._at(at, self._set, feed, "frozen_at", at)
        self._at(at + 23_000, self._publish, "warning", "20310311190000", 0, {"iwate": "major_warning"})
        self._at(at + 23_500, self._power, True)
        self._at(at + 24_000, self._set, feed, "frozen_at", None)
        self._at(2500, self._power, False)


def play(seed, monkeypatch):
    Story(seed, monkeypatch).play()


def _main(first, last=None):
    failed = 0
    for seed in range(first, (last or first) + 1):
        with (
            tempfile.TemporaryDirectory() as scratch,
            contextlib.chdir(scratch),
            pytest.MonkeyPatch.context() as monkeypatch,
        ):
            story = Story(seed, monkeypatch)
            try:
                story.play()
            except Exception as error:
                failed += 1
                print(seed, traceback.format_exc() if last is None else repr(error)[:200], flush=True)
            if last is None:
                _print(story)
    print(f"{failed} of {(last or first) - first + 1} seeds failed")
    return bool(failed)


def _print(story):
    def short(value):
        if hasattr(value, "kind"):
            return f"{value.kind} {value.event} sent {value.sent} {value.levels} {value.fault}"
        names = {id(each): name for name, each in story.world.receivers.items()}
        return names.get(id(value)) or getattr(value, "follow", None) or str(value)[:90]

    lines = [(at, " ".join(map(short, rest))) for at, *rest in story.log if rest[0] != "_publish"]
    lines += [(at, "killed") for at in story.world.kills]
    for name in (*PROGRAMS, *PEOPLE):
        for each in story.world.receiver(name).attempts:
            about = [each.alert.get(field) for field in ("id", "type", "superseded") if field in each.alert]
            lines.append(
                (each.at, f"  {name} {'took' if each.is_taken else 'missed'} {about} {each.alert['text']!r}")
            )
    for at, line in sorted(lines, key=lambda line: line[0]):
        print(f"{at:8.1f} {line}")


if __name__ == "__main__":
    sys.exit(_main(*map(int, sys.argv[1:])))
