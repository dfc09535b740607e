"""One fake clock for every process, with as much of an event loop as the exchange's pump uses."""

from contextlib import suppress
from heapq import heappop, heappush
from itertools import count

MS = 1_000_000
SECOND = 1000 * MS


class Call:
    def __init__(self, process, callback, args):
        self.process = process
        self.callback = callback
        self.args = args

    def cancel(self):
        self.callback = None


class Future:
    def __init__(self, process):
        self.process = process
        self.outcome = None  # or a list with the result
        self.waiter = None

    def done(self):
        return self.outcome is not None

    def set_result(self, result):
        self.outcome = [result]
        self.process.call_soon(self.process.step, self.waiter)

    def set_exception(self, error):
        raise error

    def cancel(self):
        self.outcome = []

    def __await__(self):
        yield self
        return self.outcome[0]


class Timeline:
    def __init__(self, now_ns):
        self.now_ns = now_ns
        self._calls = []
        self._order = count()

    def at(self, at_ns, callback, *args, process=None):
        call = Call(process, callback, args)
        heappush(self._calls, (max(at_ns, self.now_ns), next(self._order), call))
        return call

    def run_until(self, end_ns):
        calls = self._calls
        for _ in range(1_000_000):
            if not calls or calls[0][0] > end_ns:
                self.now_ns = end_ns
                return
            self.now_ns, _, call = heappop(calls)
            if call.callback is None:
                continue
            if call.process is None:
                call.callback(*call.args)
            else:
                call.process.run(call)
        raise AssertionError("some process spins without waiting")


class Process:
    """Its calls die with it, and wait while it is frozen."""

    def __init__(self, timeline):
        self.timeline = timeline
        self.alive = True
        self._frozen = None  # or the calls that wait

    def run(self, call):
        if self._frozen is not None:
            self._frozen.append(call)
        elif self.alive:
            call.callback(*call.args)

    def freeze(self, for_ns):
        if self._frozen is None:
            self._frozen = []
            self.timeline.at(self.timeline.now_ns + for_ns, self._thaw)

    def _thaw(self):
        """In the order they were due: as after SIGCONT, a timer may run before the sockets are read."""
        waiting, self._frozen = self._frozen, None
        for call in waiting:
            if call.callback is not None:
                self.run(call)

    def create_future(self):
        return Future(self)

    def step(self, coroutine):
        """Runs it until it awaits a future, whose result will have it stepped again."""
        with suppress(StopIteration):
            coroutine.send(None).waiter = coroutine

    def call_soon(self, callback, *args):
        return self.call_later(0.00005, callback, *args)

    def call_later(self, delay_s, callback, *args):
        return self.timeline.at(self.timeline.now_ns + int(delay_s * SECOND), callback, *args, process=self)

    def time(self):
        return self.timeline.now_ns / SECOND

    def now_ns(self):
        return self.timeline.now_ns

    wall_ns = monotonic_ns = now_ns
