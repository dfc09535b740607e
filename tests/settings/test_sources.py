"""What a chain or a recording adds to the settings."""

import pytest

from simulator.chains import ChainError
from strikeline.settings import EXAMPLE, SettingsError, load
from strikeline.settings.service import exchange_config

TWO = "Symbol,Bid,Ask,Spot\nQRS300215C00020000,1.50,9.00,25\nTUV300215C00400000,17.10,17.60,410"


@pytest.fixture
def config(tmp_path):
    def config(**simulation):
        for name in {"chain", "replay"} & simulation.keys():
            (tmp_path / f"{name}.csv").write_text(simulation[name])
            simulation[name] = str(tmp_path / f"{name}.csv")
        settings = load(EXAMPLE, simulation=simulation)
        return exchange_config(settings, settings.unit(None))

    return config


def test_each_underlying_is_a_class_that_no_width_check_stops(config):
    model, _, first, second = config(chain=TWO).classes
    assert [(each.symbol, each.underlying_price) for each in (first, second)] == [
        ("QRS", 250000),
        ("TUV", 4100000),
    ]
    assert (model.rules.width_for_limit, first.rules.width_for_limit, first.rules.width_for_market) == (
        True,
        False,
        False,
    )
    assert min(first.rules.widths) > 75000
    assert [each.symbol for each in config(chain=TWO, symbol="TUV").classes] == ["XYZ", "ABC", "TUV"]


def test_recorded_prices_are_those_of_the_chain_or_else_of_the_first_class(config):
    prices = "time,price\n09:30,26\n09:31,27"
    assert config(replay=prices).replay.classes == ("XYZ",)
    both = config(chain=TWO, replay=prices, speed=2.5)
    assert (both.replay.classes, both.replay.speed, both.classes[2].underlying_price) == (
        ("QRS",),
        2500,
        260000,
    )


@pytest.mark.parametrize(
    ("simulation", "cause"),
    [
        ({"chain": TWO.replace("410", "4")}, "TUV cannot be right"),
        ({"speed": 2.0}, "nothing to play"),
        ({"date": "2030-01-17"}, "no file to pick it from"),
        ({"chain": TWO, "date": "17/1/30"}, "must be a date such as"),
        ({"replay": "time,price\n09:30,26", "speed": 0.0}, "speed"),
        ({"replay": "time,ticker,price\n09:30,QRS,26"}, "prices of QRS, which is not a class"),
        ({"chain": TWO, "replay": "time,symbol,bid,ask\n2030-01-17,QRS300215C00020000,5,6"}, "drop one"),
    ],
)
def test_a_mistake_is_named(config, simulation, cause):
    with pytest.raises((SettingsError, ChainError), match=cause):
        config(**simulation)
