"""Holds our messages against QuickFIX's own validation, with the dictionaries that come with it."""

import re
import sys
from pathlib import Path

import quickfix

from fixwire import FIX42, FIXT11, builtin_dictionary, frame, parse_unchecked, split_frames
from fixwire.codec.parser import Parser
from fixwire.dictionary.model import SESSION_TYPES
from fixwire.dictionary.quickfix import load_quickfix_xml, quickfix_transport_xml, quickfix_xml

FOLDER = Path(sys.prefix, "share", "quickfix")
ASKED_FOR_IN_42 = ("r", "y", "R", "AQ", "AE")  # FIX 4.2 lacks these, or their price


class Judge:
    """QuickFIX does not look inside repeating groups, so our parser does that, with the same dictionary."""

    def __init__(self, path, transport=None):
        self.application = quickfix.DataDictionary(str(path))
        self.transport = quickfix.DataDictionary(str(transport)) if transport else self.application
        self.parser = Parser(load_quickfix_xml(path, transport), True, 10_000)

    def check(self, raw):
        body = raw[raw.index("\x0135=") + 1 : -7]
        # The Python binding takes text, so a byte that is not ASCII would change the length.
        plain = frame(raw[2 : raw.index("\x01")], body.encode("ascii", "replace").decode()).decode()
        application = self.transport if parse_unchecked(raw).type in SESSION_TYPES else self.application
        try:
            message = quickfix.Message(plain, self.transport, application, True)
            quickfix.DataDictionary.validate(message, self.transport, application)
        except Exception as error:
            raise AssertionError(f"QuickFIX says {error!r} of {raw!r}") from None
        fault = self.parser.parse(raw, raw.index("\x0135=") + 1).fault
        assert fault is None, f"{fault.text} in {raw!r}"


class Judges:
    def __init__(self, folder):
        self.folder = folder
        self._judges = {}

    def of(self, begin_string):
        """Returns the judges with the stock dictionary and with the one that we export."""
        if begin_string not in self._judges:
            ours = builtin_dictionary(begin_string)
            names = [f"{ours.version.replace('.', '')}.xml"]
            (self.folder / names[0]).write_text(quickfix_xml(ours))
            if begin_string == FIXT11:
                names.append("FIXT11.xml")
                (self.folder / names[1]).write_text(quickfix_transport_xml(ours))
            self._judges[begin_string] = [
                Judge(*(folder / name for name in names)) for folder in (FOLDER, self.folder)
            ]
        return self._judges[begin_string]

    def check(self, member, extensions=False, echoed=()):
        """Everything the member was ever sent, less its own `echoed` tags. Returns the message types."""
        seen = set()
        for data in split_frames(b"".join(member.wire)):
            raw = data if isinstance(data, str) else data.decode("latin-1")
            kind, begin_string = parse_unchecked(raw).type, raw[2 : raw.index("\x01")]
            for tag in echoed:
                raw = re.sub(f"\x01{tag}=[^\x01]*", "", raw)
            stock, ours = self.of(begin_string)
            ours.check(raw)
            about_strategy = kind in ("W", "X") and "\x01167=MLEG" in raw
            is_asked_for = kind in ASKED_FOR_IN_42 or about_strategy or "\x01584=" in raw
            if not (extensions or (begin_string == FIX42 and is_asked_for)):
                stock.check(raw)
            seen.add(kind)
        return seen
