"""Records the first format's second folder, whose open orders have their terms only in `echo`.

It was run once, by the first release's own Python: `python -P tests/release/record_terms.py`.
"""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from strikeline.testing import Market

FOLDER = Path(__file__).parent / "folders" / "format-1-terms"
C45, C50 = "XYZ300118C00045000", "XYZ   300118C00050000"
BY_ROOT = {55: "XYZ", 200: "203001", 205: 18, 201: 1, 202: 45}
LEGS = [(555, 2), (600, C45), (623, 1), (624, 1), (564, "O"), (654, "near")]
LEGS += [(600, "XYZ"), (608, "OC"), (611, "20300118"), (612, 50), (623, 1), (624, 2), (564, "C")]


def trade(market):
    firm_a, firm_b, maker = (market.client(name) for name in ("FIRMA", "FIRMB", "MAKER"))
    dated = {11: "dated", 1: "ACC-1", 77: "O", 528: "P", 59: 6, 432: "20300110"}
    firm_a.report(firm_a.buy(5, C45, "1.00", tags=dated), "new")
    firm_b.report(firm_b.buy(5, C45, "0.95", tags={11: "by-root", 1: "ACC-2", 77: "C"} | BY_ROOT), "new")
    firm_a.send(
        "AB", [(11, "spread"), (1, "ACC-3"), (55, "VERT"), (54, 1), (38, 2), (40, 2), (44, "0.10"), *LEGS]
    )
    firm_a.report("spread", "new")
    maker.quote(C50, "0.20", 10, "0.90", 10, tags={117: "quote", 1: "ACC-4"})
    maker.fill(maker.sell(2, C45, "1.00", tags={11: "taker", 1: "ACC-4", 529: 5}))
    firm_a.fill("dated")
    market.exchange.kill()
    market.venue().stop()


def main():
    with TemporaryDirectory() as scratch:
        with Market((FOLDER / "settings.toml").read_text(), folder=scratch) as market:
            trade(market)
        data = market.folder / "data"
        for path in [*data.glob("journal/*.log"), *data.glob("venues/*/venue.db")]:
            copy = FOLDER / "data" / path.relative_to(data)
            copy.parent.mkdir(parents=True)
            shutil.copyfile(path, copy)


if __name__ == "__main__":
    main()
