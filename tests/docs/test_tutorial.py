"""Follows docs/tutorial.md: each command and each line of Python must print what the page shows."""

import doctest
import re
import shlex
import shutil
import signal
import subprocess
import sys
from contextlib import closing

import pytest

from strikeline.cli.mistakes import CommandError
from tests.cli.running import Shell
from tests.docs import pages
from tests.examples.projects import PYTHON, environment
from tests.records.story import run
from tests.support import free_ports

PAGE = "docs/tutorial.md"


@pytest.fixture
def shell(tmp_path, monkeypatch):
    shutil.copytree(PYTHON, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    with closing(Shell(tmp_path)) as shell:
        yield shell
    for name in ("trader", "session"):
        sys.modules.pop(name, None)


def is_as_shown(said, shown):
    """The page leaves text out with an ellipsis, and may narrow a table's columns."""
    pattern = ".*".join(r"\s+".join(map(re.escape, part.split())) for part in shown.split("…"))
    return re.fullmatch(pattern, said.strip(), re.DOTALL) is not None


def type_command(line, shell, monkeypatch):
    program, *words = shlex.split(line)
    if program == "export":
        for word in words:
            monkeypatch.setenv(*word.split("="))
        return ""
    if words[0] == "sandbox":
        shell.sandbox = shell.start(" ".join(words))
        return shell.sandbox.wait_for("}").output
    if words[0] == "certify":
        done = subprocess.run([program, *words], env=environment(), capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout
    return run(*words)


def type_python(block, names):
    session, complaints = doctest.DocTestParser().get_doctest(block, names, "tutorial", None, 0), []
    doctest.DocTestRunner(verbose=False).run(session, out=complaints.append, clear_globs=False)
    assert not complaints, "".join(complaints)
    names |= session.globs


def test_a_reader_sees_what_the_tutorial_shows(shell, monkeypatch):
    fix, http = free_ports(2)
    page = re.sub(r"\b(9890|8090)\b", lambda old: str(fix if old[0] == "9890" else http), pages.read(PAGE))
    names, typed = {}, []
    for kind, block in pages.every_block(page):
        if kind == "pycon":
            type_python(block, names)
        elif kind == "console":
            for step in re.split(r"^\$ ", block.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
                line, _, shown = step.partition("\n")
                said = type_command(line, shell, monkeypatch)
                assert is_as_shown(said, shown), f"{line} printed:\n{said}"
                typed.append(line)
    assert "certify" in typed[-1] and names["order"].filled == 10

    # A reader's slips at the venue are named, and reach no other market.
    with pytest.raises(CommandError, match="no venue named 'AWAY2'"):
        run("fault", "silence", "--venue", "AWAY2")
    with pytest.raises(CommandError, match="token was refused"):
        run("fault", "silence", "--token", "wrong")
    assert run("fault", "list") == "AWAY1: no faults\n"
    assert shell.sandbox.stop(signal.SIGINT) == 0
