"""One `strikeline sandbox`, started as a user would, for all the tests that can share it."""

import json
import signal

import pytest

from strikeline.testing import FixClient
from strikeline.testing.http import call
from tests.cli.conftest import shell  # noqa: F401
from tests.cli.running import Shell


class Running:
    """It knows only what a test in another language would: the first line of output, and HTTP."""

    def __init__(self, terminal, options="", **variables):
        self.started = terminal.start(f"sandbox {options}", **variables).wait_for("}\n")
        self.working_folder = terminal.folder
        self.ready = json.loads(self.started.output)
        host, _, port = self.ready["http"].removeprefix("http://").rpartition(":")
        self.http = host, int(port)

    def api(self, method, path, body=None):
        return call(self.http, self.ready["token"], method, path, body)

    def client(self, member="FIRMA", **options):
        return FixClient(self.ready["fix"], member, **options).logon(reset=False)


@pytest.fixture(scope="package")
def shared_sandbox(tmp_path_factory):
    own_shell = Shell(tmp_path_factory.mktemp("sandbox"))
    try:
        running = Running(own_shell)
        yield running
        assert running.started.stop(signal.SIGTERM) == 0
        assert running.started.output.count("\n") == 1, running.started.output
    finally:
        own_shell.close()


@pytest.fixture
def sandbox(shared_sandbox):
    shared_sandbox.api("POST", "/api/reset")
    return shared_sandbox
