"""Links lead somewhere, commands are the real ones, and the contributor's example passes."""

import re

import pytest

from tests.docs import pages
from tests.engine.sides import BuySide, SellSide
from tests.release.surface import command_tree

every_page = pytest.mark.parametrize("page", pages.PAGES)


def anchors(path):
    headings = re.findall(r"^#+ (.*)", pages.prose(path.read_text("utf-8")), re.MULTILINE)
    return [re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings]


@every_page
def test_every_link_resolves(page):
    here, broken = pages.ROOT / page, []
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", pages.prose(pages.read(page))):
        name, _, anchor = link.partition("#")
        target = here.parent / name if name else here
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def test_the_readme_leads_to_every_page():
    assert [page for page in pages.PAGES[1:] if f"]({page})" not in pages.read("README.md")] == []


def descend(words):
    command = command_tree()
    while words and words[0] in getattr(command, "commands", {}):
        command, words = command.commands[words[0]], words[1:]
    return command, list(words)


@every_page
def test_every_command_is_one_that_we_have(page):
    text = pages.read(page)
    for words, _ in pages.typed(text):
        command, rest = descend(words)
        assert not hasattr(command, "commands"), words
        command.make_context(" ".join(words), rest)
    for words in pages.mentioned(text):
        command, rest = descend(words)
        if hasattr(command, "commands") and rest and rest[0] not in ("--version", "--help"):
            assert not rest[0].islower(), f"{words} is not a command"
        else:
            flags = {"--help", *(name for each in command.params for name in each.opts + each.secondary_opts)}
            assert {word for word in rest if word.startswith("--")} <= flags, words


@pytest.mark.parametrize("new_pit", [BuySide, SellSide])
def test_the_contributors_example_passes(new_pit):
    [example] = pages.blocks(pages.read("docs/contributing.md"), "python")
    names = {}
    exec(example, names)
    [test] = [value for name, value in names.items() if name.startswith("test_")]
    test(new_pit)
