"""The market of the exposure tests: venue A offers 1.00×10, and our market maker quotes 0.90–1.10×50."""

from engine.rules import ExposureRules

EXPOSED = ["b accepted", "b exposure: buy 30 at 1.00"]
ENDED = ["b auction ended", "b routed 10 to A at 1.00"]


def market(new_pit, exposure=None, **rules):
    pit = new_pit(exposure=ExposureRules(**exposure or {}), **rules)
    pit.away("A", None, "1.00x10")
    pit.quote("mm", "0.90x50", "1.10x50")
    return pit


def exposing(new_pit, **rules):
    """A customer's order to buy 30 at 1.10 is exposed."""
    pit = market(new_pit, **rules)
    assert pit.buy("b", 30, "1.10") == EXPOSED
    return pit
