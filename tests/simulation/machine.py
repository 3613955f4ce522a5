"""A simulated clock, threads and disk. One greenlet runs at a time, so a seed always gives the same run."""

import heapq
import re
import sqlite3
from datetime import UTC, datetime, timedelta
from functools import partial
from itertools import count

from greenlet import getcurrent, greenlet

from tracker.common import clock

EPOCH = datetime(2031, 3, 11, 3, 5, tzinfo=UTC)
_WRITES = re.compile(r"\s*(INSERT|UPDATE|REPLACE|DELETE|CREATE TABLE (?!IF)|COMMIT)", re.IGNORECASE)


class Killed(BaseException):
    pass


class Process:
    def __init__(self):
        self.threads, self.connections, self.is_dead = [], [], False


class Thread:
    def __init__(self, machine, work, process):
        self._machine, self._work, self.process = machine, work, process
        self.done, self.turn, self.may_be_overtaken = Event(machine), 0, False
        self.greenlet = greenlet(self._run, parent=machine.main)
        self.greenlet.thread = self

    def _run(self):
        try:
            self._work()
        except Killed:
            pass
        finally:
            self.done.set()

    def join(self, timeout=None):
        self.done.wait(timeout)


class Event:
    def __init__(self, machine):
        self._machine, self._is_set, self._waiting = machine, False, set()

    def is_set(self):
        return self._is_set

    def set(self):
        self._is_set = True
        for thread in sorted(self._waiting, key=lambda thread: thread.turn):
            self._machine.wake(thread, 0)

    def clear(self):
        self._is_set = False

    def wait(self, timeout=None):
        thread = self._machine.current
        if not self._is_set:
            self._waiting.add(thread)
            try:
                self._machine.sleep(timeout)
            finally:
                self._waiting.discard(thread)
        return self._is_set


class Machine:
    def __init__(self, monkeypatch):
        self.seconds, self.main = 0.0, getcurrent()
        self._queue, self._turns = [], count(1)
        self.is_disk_full = False
        # After so many more steps, which are writes and requests, the process is killed.
        self.steps_to_live, self.on_kill = None, None
        monkeypatch.setattr(clock, "now", self.now)
        monkeypatch.setattr(clock, "monotonic", lambda: 1000 + self.seconds)
        monkeypatch.setattr(clock, "Event", partial(Event, self))
        monkeypatch.setattr(clock, "start_thread", self.start_thread)
        monkeypatch.setattr(sqlite3, "connect", partial(self._connect, sqlite3.connect))

    def now(self):
        return EPOCH + timedelta(seconds=self.seconds)

    @property
    def current(self):
        """None for the test itself."""
        return getattr(getcurrent(), "thread", None)

    def outside(self, work):
        """Does it as the test itself, also when a simulated thread asks."""
        thread, getcurrent().thread = self.current, None
        try:
            return work()
        finally:
            getcurrent().thread = thread

    def start_thread(self, work, process=None):
        thread = Thread(self, work, process or self.current.process)
        thread.process.threads = [*(t for t in thread.process.threads if not t.greenlet.dead), thread]
        self.wake(thread, 0)
        return thread

    def wake(self, thread, seconds):
        """It replaces the thread's earlier appointment."""
        thread.turn = next(self._turns)
        heapq.heappush(self._queue, (self.seconds + seconds, thread.turn, thread))

    def sleep(self, seconds):
        thread = self.current
        if thread.process.is_dead:
            raise Killed
        thread.turn = next(self._turns)
        if seconds is not None:
            self.wake(thread, max(seconds, 1e-4))  # so that a busy loop gets on too
        self.main.switch()
        if thread.process.is_dead:
            raise Killed

    def run_until(self, seconds):
        while self._queue and self._queue[0][0] <= seconds:
            self.seconds, turn, thread = heapq.heappop(self._queue)
            if turn == thread.turn and not thread.greenlet.dead and not thread.process.is_dead:
                thread.greenlet.switch()
                if thread.process.is_dead:
                    self.kill(thread.process)
        self.seconds = max(self.seconds, seconds)

    def kill(self, process):
        """Its threads unwind, but nothing that they do reaches the disk or the network."""
        process.is_dead = True
        for thread in process.threads:
            if thread.greenlet:
                thread.greenlet.throw(Killed)
        for connection in process.connections:
            connection.close()
        process.threads, process.connections, self.steps_to_live = [], [], None
        self.on_kill()

    def step(self):
        thread = self.current
        if thread and self.steps_to_live is not None:
            self.steps_to_live -= 1
            thread.process.is_dead = thread.process.is_dead or self.steps_to_live < 0
        if thread and thread.process.is_dead:
            raise Killed

    def _connect(self, connect, *arguments, **options):
        connection = connect(*arguments, **options, factory=_Connection)
        connection.machine = self
        if self.current:
            self.current.process.connections.append(connection)
        return connection

    def before(self, sql):
        if _WRITES.match(sql) and self.current:
            self.step()
            if self.is_disk_full and not sql.startswith("COMMIT"):
                raise sqlite3.OperationalError("database or disk is full")

    def after_a_commit(self):
        """The other threads may look between any two of a follower's transactions."""
        thread = self.current
        if thread and thread.may_be_overtaken and not any(map(_is_busy, thread.process.connections)):
            self.sleep(0.2)


def _is_busy(connection):
    try:
        return connection.in_transaction
    except sqlite3.ProgrammingError:  # it is closed
        return False


class _Cursor(sqlite3.Cursor):
    def execute(self, sql, *values):
        self.connection.machine.before(sql)
        return super().execute(sql, *values)

    def executemany(self, sql, values):
        self.connection.machine.before(sql)
        return super().executemany(sql, values)


class _Connection(sqlite3.Connection):
    def cursor(self):
        return super().cursor(_Cursor)

    def execute(self, sql, *values):
        cursor = self.cursor().execute(sql, *values)
        if sql == "COMMIT" and self.total_changes != getattr(self, "_changes", 0):
            self._changes = self.total_changes
            self.machine.after_a_commit()
        return cursor

    def executemany(self, sql, values):
        return self.cursor().executemany(sql, values)

    def commit(self):
        if self.in_transaction:
            self.execute("COMMIT")
