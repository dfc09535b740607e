"""Journals made with the rig, copied to a real folder, and ways to read the view of them."""

from contextlib import redirect_stdout
from datetime import date
from io import StringIO

from engine.prices import SELL
from engine.rules import ClassRules, ComplexRules, ExposureRules
from router.commands import RecordLiquidation
from strikeline.cli import build
from strikeline.journal import JournalReader
from strikeline.journal.frames import FILLER
from strikeline.records.folder import current_records
from strikeline.records.timeline import order_life
from tests.core.rig import CALL, TODAY, Rig, config

HIGHER_CALL = "XYZ   300118C00050000"
TOMORROW = date(2030, 1, 8)


def late_fill(**settings):
    """Order 3 is exposed, routed, released and filled here. Its late fill is liquidated at a loss."""
    rig = Rig(config(ClassRules(exposure=ExposureRules(), complex=ComplexRules()), **settings))
    away, firm = rig.venue("AWAY1"), rig.member("FIRMA")
    away.quote(CALL, offer=("1.00", 10))
    rig.member("MM1").quote(CALL, bid=("0.80", 10), offer=("1.05", 10))
    firm.buy(10, "1.05")
    rig.advance(150)
    [route] = away.take()
    rig.advance(4000)
    away.fill(route, 10, "1.00")
    away.quote(CALL)
    [position_id] = rig.router.blotter.positions.rows
    rig.execute(
        RecordLiquidation("lq", "flat", position_id, "AWAY2", "X1", TODAY, "L1", CALL, SELL, 10, 9500)
    )
    return rig


def save(rig, folder):
    """Appends what is new, as a running exchange would."""
    reader = rig.journal.reader
    (folder / "journal").mkdir(parents=True, exist_ok=True)
    for start in reader.starts():
        source = reader.path(start)
        with (folder / "journal" / source.name).open("ab") as copy:
            new = rig.disk.read(source, copy.tell(), rig.disk.size(source) - copy.tell())
            copy.write(new.rstrip(FILLER))
    return folder


def records(folder):
    def refuse(warning):
        raise AssertionError(warning)

    return current_records(folder, refuse)


def listed(folder, listing, fields, **chosen):
    with records(folder) as db:
        items = list(listing.everything(db, chosen))
    return [" ".join(str(getattr(item, name)) for name in fields.split()) for item in items]


def life(folder, order_id):
    with records(folder) as db:
        return order_life(db, JournalReader(folder), order_id)


def dump(folder):
    with records(folder) as db:
        return list(db.iterdump())


def run(*words, output=None):
    """A command's output. A user's mistake is raised, as a CommandError."""
    output = output or StringIO()
    with redirect_stdout(output):
        build([words[0]])([str(word) for word in words], standalone_mode=False)
    return output.getvalue()
