"""A disk in memory that fills up, fails, tears writes and forgets what was not synced.

disk.fail_after(size=40)                 # the write that passes 40 more bytes stops there: ENOSPC
disk.crash_after(size=40)                # the same, but raises Crash, as do all later calls
disk.crash_after(steps=3)                 # or count calls that change something, syncs included
disk.fail_next_sync()                     # EIO, and as on Linux the pages are then marked clean
disk.kill()                               # the process died: locks go, faults clear, the cache stays
disk.power_cut(random.Random(seed))       # also loses unsynced data: all, or with a seed some of it
"""

import errno
import os
from collections import Counter
from functools import partial


class Crash(BaseException):
    """The process dies here. Not an Exception, so the code under test cannot tidy up."""


def _error(number, path=None):
    return OSError(number, os.strerror(number), path and str(path))


def _raise(error):
    raise error


def _put(content, offset, data):
    content.extend(bytes(max(0, offset - len(content))))
    content[offset : offset + len(data)] = data


class FakeFile:
    def __init__(self, disk):
        self.disk = disk
        self.cached = bytearray()
        self.durable = bytearray()
        self.dirty = []  # (offset, bytes), or (size, None) for a truncation

    def write(self, offset, data):
        disk = self.disk
        disk.step("write")
        fits = bytes(data if disk.bytes_left is None else data[: disk.bytes_left])
        _put(self.cached, offset, fits)
        self.dirty.append((offset, fits))
        if disk.bytes_left is not None:
            disk.bytes_left -= len(fits)
            if len(fits) < len(data):
                disk.strike()

    def commit(self, offset, data):
        self.start_commit(offset, data)()

    def start_commit(self, offset, data):
        """The write happens at once and the sync at the wait, where either one's error shows."""
        try:
            self.write(offset, data)
        except OSError as error:
            return partial(_raise, error)
        return self.sync

    def overwrite(self, offset, data):
        assert not offset % self.disk.block_bytes and not len(data) % self.disk.block_bytes
        assert offset + len(data) <= len(self.durable) and not self.dirty, "the room is not on disk"
        self.disk.calls["overwrite"] += 1
        self.commit(offset, data)

    def truncate(self, size):
        self.disk.step("truncate")
        del self.cached[size:]
        self.dirty.append((size, None))

    def sync(self):
        self.disk.step("sync")
        if self.disk.sync_fails:
            self.disk.sync_fails = False
            self.dirty = []
            raise _error(errno.EIO)
        self.flush(len(self.dirty))

    def close(self):
        pass

    def flush(self, count):
        for offset, data in self.dirty[:count]:
            if data is None:
                del self.durable[offset:]
            else:
                _put(self.durable, offset, data)
        del self.dirty[:count]

    def lose_power(self, rng):
        if rng and self.dirty:
            self.flush(rng.randint(0, len(self.dirty)))
        if rng and self.dirty and self.dirty[0][1]:
            offset, data = self.dirty[0]
            cut = rng.randrange(len(data))
            # The file's size may reach the disk before its data, and the data in any order.
            old = bytes(self.durable[offset : offset + len(data)]).ljust(len(data), b"\0")
            _put(
                self.durable, offset, rng.choice([data[:cut], data[:cut] + old[cut:], old[:cut] + data[cut:]])
            )
        self.cached = self.durable[:]
        self.dirty = []


class FakeDisk:
    def __init__(self, block_bytes=4096):
        self.block_bytes = block_bytes
        self.files = {}
        self.durable_files = {}
        self.calls = Counter()
        self.kill()

    def fail_after(self, *, size=None, steps=None):
        self.bytes_left, self.steps_left, self.crashes = size, steps, False

    def crash_after(self, *, size=None, steps=None):
        self.bytes_left, self.steps_left, self.crashes = size, steps, True

    def fail_next_sync(self):
        self.sync_fails = True

    def kill(self):
        self.locks = set()
        self.dead = self.sync_fails = False
        self.fail_after()

    def power_cut(self, rng=None):
        self.kill()
        for folder in sorted({path.parent for path in self.files}):
            if rng and rng.random() < 0.5:
                self._keep_names(folder)
        self.files = dict(self.durable_files)
        for file in self.files.values():
            file.lose_power(rng)

    def step(self, name):
        if self.dead:
            raise Crash
        self.calls[name] += 1
        if self.steps_left == 0:
            self.strike()
        if self.steps_left is not None:
            self.steps_left -= 1

    def strike(self):
        self.dead = self.crashes
        raise Crash if self.crashes else _error(errno.ENOSPC)

    # The Disk interface.

    def make_folder(self, folder):
        pass

    def names(self, folder):
        return [path.name for path in self.files if path.parent == folder]

    def size(self, path):
        return len(self._file(path).cached)

    def read(self, path, offset, size):
        return bytes(self._file(path).cached[offset : offset + size])

    def open(self, path):
        self.step("open")
        return self.files.setdefault(path, FakeFile(self))

    def rename(self, source, target):
        self.step("rename")
        self.files[target] = self.files.pop(source)

    def remove(self, path):
        self.step("remove")
        self.files.pop(path, None)

    def sync(self, path):
        if path in self.files:
            self.files[path].sync()
        elif path.suffix:
            raise _error(errno.ENOENT, path)
        else:
            self.step("sync folder")
            self._keep_names(path)

    def lock(self, path):
        locks = self.locks
        if path in locks:
            return None
        locks.add(path)
        return lambda: locks.remove(path)

    def _file(self, path):
        if path not in self.files:
            raise _error(errno.ENOENT, path)
        return self.files[path]

    def _keep_names(self, folder):
        others = {path: file for path, file in self.durable_files.items() if path.parent != folder}
        self.durable_files = others | {
            path: file for path, file in self.files.items() if path.parent == folder
        }
