import io
import json
import logging
from datetime import date

import pytest
import structlog

from router.events import AlertKind, AlertRaised, Determination, DeterminationKind
from strikeline import logs
from strikeline.journal import Record
from strikeline.service.logbook import log_record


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


def test_determinations_and_alerts_are_logged_up_to_a_limit(log_to):
    stream = log_to(io.StringIO())
    release = Determination(
        1,
        DeterminationKind.RELEASE,
        0,
        date(2030, 1, 2),
        "watchdog",
        "silence",
        "10 released",
        "",
        7,
        0,
        "A",
        "",
        "",
    )
    alert = AlertRaised(1, AlertKind.UNREADABLE, "A", "garbage")
    log_record(Record(1, 0, 0, [], [object(), release, *[alert] * 30], {}, []), 0, 0)
    lines = [json.loads(line) for line in stream.getvalue().splitlines()]
    assert [line["event"] for line in lines] == ["release", *["alert"] * 19, "lines_left_out"]
    assert [lines[0]["detail"], lines[1]["kind"], lines[-1]["detail"][:7]] == [
        "10 released",
        "UNREADABLE",
        "11 more",
    ]
