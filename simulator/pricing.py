"""What an option is worth at a price of its underlying. Prices are in ten-thousandths of a dollar.

A series of a chain is valued by Black's formula, without interest or dividends, at the volatility that gives
its price in the file. Only the volatility over the option's whole life matters: we call that its deviation.
"""

import math
from datetime import date

from engine.series import CALL, Series

VOLATILITY_PERCENT = 30  # a year, where no price implies one

_DAY_S = 86_400
_EPOCH = date(1970, 1, 1)
_MAX_DEVIATION = 10.0
_MAX_STEPS = 30


def exercise_value(series: Series, underlying: int) -> int:
    """Returns how far the series is in the money, which is negative if it is out of it."""
    return underlying - series.strike if series.right == CALL else series.strike - underlying


def black_value(series: Series, underlying: int, deviation: float) -> float:
    sign = 1 if series.right == CALL else -1
    upper = math.log(underlying / series.strike) / deviation + deviation / 2
    return sign * (underlying * _normal(sign * upper) - series.strike * _normal(sign * (upper - deviation)))


def implied_deviation(series: Series, underlying: int, price: int) -> float | None:
    """Returns None if no volatility gives the price, as when it is below the value of exercising."""
    if (
        not max(exercise_value(series, underlying), 0)
        < price
        < black_value(series, underlying, _MAX_DEVIATION)
    ):
        return None
    moneyness = math.log(underlying / series.strike)
    # The value is steepest in the deviation here, so Newton's method cannot overshoot from it.
    deviation = max(math.sqrt(2 * abs(moneyness)), 1e-4)
    for _ in range(_MAX_STEPS):
        miss = black_value(series, underlying, deviation) - price
        vega = (
            underlying * math.exp(-((moneyness / deviation + deviation / 2) ** 2) / 2) / math.sqrt(math.tau)
        )
        if abs(miss) < 0.5 or not vega:
            break
        deviation = min(max(deviation - miss / vega, deviation / 4), _MAX_DEVIATION)
    return deviation


def usual_deviation(series: Series, day: date) -> float:
    return VOLATILITY_PERCENT / 100 * math.sqrt(max((series.expiration - day).days, 1) / 365)


def rough_value(series: Series, underlying: int, now_s: int, volatility_bp: int) -> int:
    """Returns the value of a series that no file prices.

    It is the value of exercising, plus a whole-number curve close to the time value under a normal model.
    """
    left_s = max((series.expiration - _EPOCH).days * _DAY_S - now_s, 0) + _DAY_S
    deviation = math.isqrt((underlying * volatility_bp // 10_000) ** 2 * left_s // (365 * _DAY_S)) + 1
    in_the_money = exercise_value(series, underlying)
    time_value = 2 * deviation**5 // (5 * (deviation + abs(in_the_money) * 5 // 16) ** 4)
    return max(max(in_the_money, 0) + time_value, 1)


def _normal(x: float) -> float:
    return math.erfc(-x / math.sqrt(2)) / 2
