"""Holds our messages against QuickFIX's own validation, with the dictionaries that come with it."""

import sys
from pathlib import Path

import quickfix

from fixwire import FIX42, builtin_dictionary, frame, parse_unchecked, split_frames
from fixwire.codec.parser import Parser
from fixwire.dictionary.quickfix import load_quickfix_xml, quickfix_xml

FOLDER = Path(sys.prefix, "share", "quickfix")
ASKED_FOR_IN_42 = ("r", "y", "R")  # FIX 4.2 lacks these, or their price


class Judge:
    """QuickFIX does not look inside repeating groups, so our parser does that, with the same dictionary."""

    def __init__(self, path):
        self.quickfix = quickfix.DataDictionary(str(path))
        self.parser = Parser(load_quickfix_xml(path), True, 10_000)

    def check(self, raw):
        body = raw[raw.index("\x0135=") + 1 : -7]
        # The Python binding takes text, so a byte that is not ASCII would change the length.
        plain = frame(raw[2:9], body.encode("ascii", "replace").decode()).decode()
        try:
            self.quickfix.validate(quickfix.Message(plain, self.quickfix, True))
        except Exception as error:
            raise AssertionError(f"QuickFIX says {error!r} of {raw!r}") from None
        fault = self.parser.parse(raw, raw.index("\x0135=") + 1).fault
        assert fault is None, f"{fault.text} in {raw!r}"


class Judges:
    def __init__(self, folder):
        self.stock, self.ours = {}, {}
        for version in ("FIX.4.2", "FIX.4.4"):
            name = f"{version.replace('.', '')}.xml"
            (folder / name).write_text(quickfix_xml(builtin_dictionary(version)))
            self.stock[version] = Judge(FOLDER / name)
            self.ours[version] = Judge(folder / name)

    def check(self, member, extensions=False):
        """Everything the member was ever sent. Returns the message types."""
        seen = set()
        for data in split_frames(b"".join(member.wire)):
            raw = data if isinstance(data, str) else data.decode("latin-1")
            kind, version = parse_unchecked(raw).type, raw[2:9]
            self.ours[version].check(raw)
            about_strategy = kind in ("W", "X") and "\x01167=MLEG" in raw
            if version != FIX42 or not (kind in ASKED_FOR_IN_42 or about_strategy or extensions):
                self.stock[version].check(raw)
            seen.add(kind)
        return seen
