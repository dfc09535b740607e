"""Reads the README and docs/."""

import re
import shlex
import textwrap
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = ["README.md", *sorted(f"docs/{path.name}" for path in ROOT.glob("docs/*.md"))]
_BLOCK = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.DOTALL | re.MULTILINE)
_COMMAND = re.compile(r"(?:^|\$ |; |&& |/bin/|exec \S+ )strikeline (.*)")


def read(page):
    return (ROOT / page).read_text("utf-8")


def section(page, heading):
    return read(page).split(f"\n## {heading}\n")[1].partition("\n## ")[0]


def prose(text):
    return _BLOCK.sub("", text)


def every_block(text):
    return [(kind, textwrap.dedent(body)) for kind, body in _BLOCK.findall(text)]


def blocks(text, language):
    return [body for kind, body in every_block(text) if kind == language]


def typed(text):
    """Each command in a code block, as its words and the lines that are shown as its output."""
    found = []
    for kind, body in _BLOCK.findall(text):
        shown = []
        for line in textwrap.dedent(body).replace("\\\n", " ").splitlines():
            if command := _COMMAND.search(line):
                shown = []
                found.append((shlex.split(re.split(r" [|>&;]", command[1])[0], comments=True), shown))
            elif kind == "console":
                shown.append(line)
    return found


def mentioned(text):
    """The words of each command that a sentence or a table names, perhaps only in part."""
    spans = re.findall(r"`([^`]+)`", prose(text))
    return [span.removeprefix("strikeline ").split() for span in spans if re.match(r"strikeline |ctl ", span)]
