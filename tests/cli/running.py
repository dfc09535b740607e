"""Runs `strikeline` as a user does: a process, in a folder of its own, on free ports."""

import json
import os
import re
import subprocess
import sys

from strikeline.settings import load
from strikeline.testing.process import reserve_port
from tests.support import PATIENCE_S, Tethered, wait_until

COMMAND = [sys.executable, "-P", "-m", "strikeline"]


def is_alive(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True).stdout
    return state.strip()[:1] not in ("", "Z")


class Started:
    def __init__(self, command, folder, output, environment):
        self._output = output
        with output.open("w") as file:
            self.process = Tethered(command, cwd=folder, env=environment, stdout=file, stderr=file)

    @property
    def output(self):
        return self._output.read_text()

    def events(self, name):
        lines = [line for line in self.output.split("\n")[:-1] if line.startswith("{")]
        return [entry for entry in map(json.loads, lines) if entry["event"] == name]

    def wait_for(self, text):
        wait_until(lambda: text in self.output or self.process.poll() is not None, text)
        assert text in self.output, self.output
        return self

    def stop(self, number):
        self.process.send_signal(number)
        return self.process.wait(PATIENCE_S)


class Shell:
    def __init__(self, folder):
        self.folder = folder
        self.environment = {name: value for name, value in os.environ.items() if "STRIKELINE" not in name}
        self._started = []
        self._ports = []

    def configure(self, text, name="strikeline.toml"):
        def reserved(_):  # or another test could be given the port between two starts
            self._ports.append(reserve_port())
            return f"127.0.0.1:{self._ports[-1].getsockname()[1]}"

        (self.folder / name).write_text(re.sub(r"127\.0\.0\.1:[0-9]+", reserved, text))
        return load(self.folder / name)

    def run(self, line, status=0, **variables):
        done = subprocess.run(
            [*COMMAND, *line.split()],
            cwd=self.folder,
            env=self.environment | variables,
            capture_output=True,
            text=True,
            timeout=PATIENCE_S,
        )
        assert done.returncode == status, done.stdout + done.stderr
        return done.stdout + done.stderr

    def mistake(self, line, status=1):
        said = self.run(line, status)
        assert said.startswith("strikeline: ") and said.count("\n") == 1, said
        return said

    def start(self, line, program=COMMAND, **variables):
        output = self.folder / f"output-{len(self._started)}"
        self._started.append(
            Started([*program, *line.split()], self.folder, output, self.environment | variables)
        )
        return self._started[-1]

    def close(self):
        for started in self._started:
            started.process.close()
        for holder in self._ports:
            holder.close()
