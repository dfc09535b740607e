"""A class's rules under the names that users know: those of the settings, HTTP and circulars."""

from typing import Any, Literal, get_args

import msgspec

from engine.prices import CENT, format_price
from engine.rules import ClassRules

Check = Literal["market_width", "credit_to_debit", "same_expiration", "buy_buy"]


def parameters_of(rules: ClassRules) -> dict[str, Any]:
    """For JSON: prices and percent_distance are decimal strings, and a mechanism that is off is None."""
    stored: dict[str, Any] = msgspec.json.decode(msgspec.json.encode(rules))
    values = {"allocation" if name == "pro_rata" else name: value for name, value in stored.items()}
    values["allocation"] = "pro_rata" if rules.pro_rata else "price_time"
    values["preferred_market_maker"] = rules.preferred_market_maker or None
    values["widths"] = [format_price(width) for width in rules.widths]
    values["series_widths"] = {
        symbol: [format_price(width) for width in widths] for symbol, widths in rules.series_widths.items()
    }
    values["no_bid_max_offer"] = format_price(rules.no_bid_max_offer)
    if spreads := values["complex"]:
        spreads["checks"] = [check for check in get_args(Check) if spreads.pop(check)]
        spreads["percent_distance"] = format_price(spreads.pop("percent_distance_bp") * CENT)
    return values


def differences(old: ClassRules, new: ClassRules) -> list[str]:
    """Each change in words, as in "exposure.period_ms is now 200"."""
    return _differences(parameters_of(old), parameters_of(new), "")


def _differences(old: dict[str, Any], new: dict[str, Any], prefix: str) -> list[str]:
    found: list[str] = []
    for key, value in (dict.fromkeys(old) | new).items():
        if value == old.get(key):
            continue
        if isinstance(value, dict):
            found += _differences(old.get(key) or {}, value, f"{prefix}{key}.")
        else:
            found.append(f"{prefix}{key} is now {_words(value)}")
    return found


def _words(value: object) -> str:
    if isinstance(value, list):
        return ", ".join(value) or "none"
    if value is None or isinstance(value, bool):
        return "on" if value else "off"
    return str(value)
