"""Classes and series that the settings no longer name are delisted, and listed again if they come back."""

from engine.market import Market
from engine.model.books import OptionClass
from engine.series import Series
from engine.terms import Phase
from strikeline.core.config import ClassConfig


class _Grid:
    def __init__(self, config: ClassConfig) -> None:
        self.roots = set(config.roots or (config.symbol,))
        self.expirations = set(config.expirations)
        self.strikes = set(config.strikes)
        self.series = set(config.series)

    def names(self, series: Series) -> bool:
        return series.symbol in self.series or (
            series.root in self.roots
            and series.expiration in self.expirations
            and series.strike in self.strikes
        )


def delist_class(market: Market, option_class: OptionClass) -> None:
    market.set_class_delisted(option_class, True)
    for book in option_class.series.values():
        market.set_delisted(book, True)
    market.circulate(f"{option_class.symbol} is delisted", "Its orders and quotes are cancelled")


def restore_class(market: Market, option_class: OptionClass, phase: Phase) -> None:
    market.set_class_delisted(option_class, False)
    market.circulate(f"{option_class.symbol} is listed again", "It takes orders")
    market.set_phase(option_class, Phase.ROTATION if phase is Phase.OPEN else phase)


def restore_series(market: Market, option_class: OptionClass, config: ClassConfig) -> None:
    if option_class.delisted:
        grid = _Grid(config)
        for symbol in sorted(option_class.delisted):
            if grid.names(option_class.series[symbol].series):
                market.set_delisted(option_class.series[symbol], False)


def delist_series(
    market: Market, option_class: OptionClass, before: ClassConfig, config: ClassConfig
) -> list[str]:
    """Delists the series of each root, strike, date or symbol that has been taken out, and returns them.

    A relative expiration names another date as time passes. That is no edit, so its series stay.
    """
    old, new = _Grid(before), _Grid(config)
    roots, strikes, symbols = old.roots - new.roots, old.strikes - new.strikes, old.series - new.series
    expirations = old.expirations - set(before.rolling) - new.expirations
    dropped: list[str] = []
    if roots or strikes or symbols or expirations:
        for symbol, book in option_class.series.items():
            series = book.series
            is_hit = series.root in roots or series.strike in strikes or series.expiration in expirations
            if (
                (is_hit or symbol in symbols)
                and not new.names(series)
                and symbol not in option_class.delisted
            ):
                market.set_delisted(book, True)
                dropped.append(symbol)
    if dropped:
        market.circulate(f"Series delisted in {config.symbol}", f"{len(dropped)} delisted, from {dropped[0]}")
    return dropped


def root_in_use(market: Market, config: ClassConfig) -> str:
    """Returns why the class cannot have one of its roots yet, or ""."""
    roots = _Grid(config).roots | {symbol[:6].rstrip() for symbol in config.series}
    for other in market.view.classes.values():
        if other.symbol != config.symbol and (shared := roots.intersection(other.roots)):
            return (
                f"the root {min(shared)} of {config.symbol} still has series in {other.symbol}: "
                "take it out there, and give it to the other class on the next trading day"
            )
    return ""
