import io
import json
import logging

import pytest
import structlog

from strikeline import logs


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def log_to(monkeypatch):
    def configure(stream):
        monkeypatch.setattr("sys.stderr", stream)
        logs.configure()
        return stream

    monkeypatch.setenv("NO_COLOR", "1")
    monkeypatch.setattr(logging.root, "handlers", [])
    yield configure
    structlog.reset_defaults()


def test_json_lines_hold_no_secret(log_to):
    stream = log_to(io.StringIO())
    structlog.get_logger().info(
        "refused", token="s3cret", detail="35=A\x01554=s3|cret\x0198=0 nats://u:s3cret@a"
    )
    logging.getLogger("uvicorn").error("bad header %s", "Bearer s3cret")
    first, second = map(json.loads, stream.getvalue().splitlines())
    assert (first["token"], first["detail"]) == ("***", "35=A\x01554=***\x0198=0 nats://***@a")
    assert (second["event"], second["level"], second["detail"]) == (
        "uvicorn",
        "error",
        "bad header Bearer ***",
    )


def test_a_peer_can_neither_forge_a_line_nor_steer_the_terminal(log_to):
    terminal = log_to(Terminal())
    structlog.get_logger().warning("refused", session="A\x1b[2J\nB\x9b\u202e", detail="x" * 100_000)
    line = terminal.getvalue().removesuffix("\n")
    assert line.isprintable() and "refused" in line
    assert line.count("x" * logs.MAX_VALUE_CHARS) == 1


def test_a_closed_stream_loses_lines_and_nothing_else(log_to):
    log_to(io.StringIO()).close()
    assert structlog.get_logger().error("unheard") is None
