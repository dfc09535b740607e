import dataclasses
import json
import re
import shutil
import ssl
import tomllib
from datetime import UTC, date, datetime, time
from pathlib import Path
from typing import Annotated

import pytest
from pydantic import TypeAdapter

import fixwire
from engine.rules import ClassRules, ComplexRules, ExposureRules, PairedRules
from engine.terms import Origin
from gateway.config import GatewayConfig, MemberConfig
from router.config import BrokerConfig, RoutingConfig, VenueConfig
from strikeline.core.config import ClassConfig, ExchangeConfig, Schedule
from strikeline.service.options import ServiceOptions, VenueEndpoint
from strikeline.settings import (
    EXAMPLE,
    Settings,
    SettingsError,
    apply_parameters,
    load,
    parameters_of,
    tables,
)
from strikeline.settings.mistakes import tables as every_table
from strikeline.settings.parameters import Parameters
from strikeline.settings.service import exchange_config
from strikeline.settings.simulators import liquidator_options, traders_options, venue_options
from strikeline.settings.values import expiration_on
from tests.settings.samples import BASE, UNDIVIDED, UNIT_S, UNIT_X, after, options, read, self_signed

ROOT = Path(__file__).parents[2]
CHECKS = {"market_width": True, "credit_to_debit": True, "same_expiration": True, "buy_buy": True}
RULES = ClassRules(exposure=ExposureRules(), complex=ComplexRules(100, percent_distance_bp=500, **CHECKS))


def test_the_short_file_is_complete(tmp_path):
    assert options(tmp_path, BASE) == ServiceOptions(
        ExchangeConfig(
            GatewayConfig("STRIKE", (MemberConfig("FIRMA", auctions=True),)),
            RoutingConfig(brokers=(BrokerConfig("RB1"),), venues=(VenueConfig("AWAY1", "RB1"),)),
            (ClassConfig("XYZ", RULES, (), (date(2030, 1, 18),), (400_000, 450_000, 500_000, 550_000)),),
        ),
        tmp_path / "data",
        ("127.0.0.1", 9878),
        ("127.0.0.1", 8080),
        "change-me",
        (tmp_path / "data" / "liquidator-token").read_text().strip(),
        venues=(VenueEndpoint("AWAY1", ("127.0.0.1", 9901), ("127.0.0.1", 9902)),),
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_a_file_is_read_as_editors_save_it(tmp_path, encoding, newline):
    assert read(tmp_path, BASE.replace("\n", newline).encode(encoding)) == read(tmp_path, BASE)


def test_the_example_turns_every_mechanism_on():
    settings = load(EXAMPLE)
    rules = exchange_config(settings, settings.unit(None)).classes[0].rules
    assert rules.complex == RULES.complex and rules.exposure and rules.paired
    assert (
        rules.width_for_market and rules.width_for_limit and rules.tick_distance and rules.limit_price_ticks
    )
    played = {trader.comp_id for trader in traders_options(settings, settings.unit(None)).traders}
    assert played == {"SIM-MAKER1", "SIM-MAKER2", "SIM-FLOW"}


@pytest.mark.parametrize(
    ("relative", "today", "expected"),
    [
        ("+0d", "2030-01-02", "2030-01-02"),
        ("+30d", "2030-01-02", "2030-02-01"),
        ("+5d", "2030-01-07", "2030-01-11"),  # a Saturday
        ("+6d", "2030-01-07", "2030-01-11"),
        ("+1d", "2030-01-05", "2030-01-07"),  # a Sunday, and the Friday has passed
        ("+1w", "2030-01-03", "2030-01-04"),
        ("+1w", "2030-01-04", "2030-01-11"),
        ("+1m", "2030-01-17", "2030-01-18"),
        ("+1m", "2030-01-18", "2030-02-15"),
        ("+2m", "2029-12-01", "2030-01-18"),
    ],
)
def test_relative_expirations(relative, today, expected):
    assert expiration_on(relative, date.fromisoformat(today)) == date.fromisoformat(expected)


def test_a_relative_expiration_on_a_holiday_moves_back_for_exchange_and_venue_alike(tmp_path):
    text = after("[exchange]", 'clock = "manual"', "clock_start = 2030-04-01T15:00:00Z")
    text = text.replace("2030-01-18", '"+1m"') + "\n[schedule]\nholidays = [2030-04-19]\n"
    venue = venue_options(read(tmp_path, text), "AWAY1", tmp_path)
    listed = options(tmp_path, text).config.classes[0].expirations
    assert listed == venue.market.classes[0].expirations == (date(2030, 4, 18),)


def test_keep_days_needs_no_nats_and_is_off_by_default(tmp_path):
    assert options(tmp_path, after("[exchange]")).keep_days is None
    assert options(tmp_path, after("[exchange]") + "\n[journal]\nkeep_days = 30\n").keep_days == 30


def test_relative_expirations_count_from_a_fixed_trade_date(tmp_path):
    text = after("[exchange]", "trade_date = 2013-03-04").replace("2030-01-18", '"+1m"')
    assert options(tmp_path, text).config.classes[0].expirations == (date(2013, 3, 15),)


def test_a_manual_clock_sets_today_for_exchange_and_venue_alike(tmp_path):
    text = after(
        "[exchange]", 'clock = "manual"', "clock_start = 2031-01-03T02:00:00Z"
    )  # Thursday in Chicago
    text = text.replace("2030-01-18", '"+1w"')
    told = options(tmp_path, text)
    assert (told.manual_clock, told.clock_start) == (True, datetime(2031, 1, 3, 2, tzinfo=UTC))
    venue = venue_options(read(tmp_path, text), "AWAY1", tmp_path)
    assert told.config.classes[0].expirations == venue.market.classes[0].expirations == (date(2031, 1, 3),)


def test_schedule(tmp_path):
    text = '[schedule]\nzone = "America/New_York"\nopen = "9:30"\nclose = 16:00:00\nholidays = [2030-01-01]\n'
    assert options(
        tmp_path, BASE + text + "early_closes = { 2030-11-29 = 13:00:00 }"
    ).config.schedule == Schedule(
        "America/New_York",
        open=time(9, 30),
        close=time(16),
        holidays=(date(2030, 1, 1),),
        early_closes={date(2030, 11, 29): time(13)},
    )


def test_a_market_maker_s_orders_are_not_a_customer_s_by_default(tmp_path):
    members = options(
        tmp_path, BASE + '[[members]]\ncomp_id = "M"\nrole = "market_maker"'
    ).config.gateway.members
    assert members[1].origin is Origin.MARKET_MAKER


def test_absent_tokens_are_generated_once_and_kept_private(tmp_path, monkeypatch):
    text = BASE.replace('operator_token = "change-me"', "")
    first, second = options(tmp_path, text), options(tmp_path, text)
    assert first.operator_token == second.operator_token != first.liquidator_token
    assert len(first.operator_token) == 32
    modes = {path.name: path.stat().st_mode & 0o777 for path in (tmp_path / "data").iterdir()}
    assert modes == {"operator-token": 0o600, "liquidator-token": 0o600}
    assert liquidator_options(read(tmp_path, text), tmp_path / "data").token == first.liquidator_token
    monkeypatch.setenv("STRIKELINE_OPERATOR_TOKEN", "from-outside")
    assert options(tmp_path, BASE).operator_token == "from-outside"


def test_secrets_come_from_the_environment_or_a_file_and_only_where_needed(tmp_path, monkeypatch):
    text = after(
        "role", 'password = { env = "FIRMA_SECRET" }', text=after("quotes", 'password = { file = "p" }')
    )
    (tmp_path / "p").write_text("venue-secret\n")
    assert venue_options(read(tmp_path, text), "AWAY1", tmp_path).password == "venue-secret"
    monkeypatch.setenv("FIRMA_SECRET", "member-secret")
    told = options(tmp_path, text)
    assert (told.passwords, told.venues[0].password) == ({"FIRMA": "member-secret"}, "venue-secret")
    assert not re.search("-secret|change-me", repr(told) + repr(read(tmp_path, text)))


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
def test_tls_files_are_found_beside_the_settings(tmp_path):
    self_signed(tmp_path)
    pair = 'certificate = "cert.pem"\nkey = "key.pem"\n'
    told = options(tmp_path, f'{BASE}[exchange.tls]\n{pair}client_ca = "cert.pem"\n[venues.tls]\n{pair}')
    assert told.tls.verify_mode == ssl.CERT_REQUIRED
    assert told.venues[0].tls.check_hostname


def test_nats(tmp_path):
    text = '[journal]\nnats = ["nats://a", "nats://b:1"]\nuser = "u"\npassword = "p"\ntls.ca = "ca.pem"'
    nats = options(tmp_path, BASE + text).nats
    assert (nats.servers, nats.stream) == (["tls://a", "tls://b:1"], "STRIKELINE_STRIKE_1")
    assert (nats.user, nats.password, nats.tls_ca, nats.replicas) == ("u", "p", tmp_path / "ca.pem", 3)


def test_a_unit_has_its_own_classes_addresses_comp_ids_and_journal(tmp_path):
    journal = '[journal]\nnats = ["nats://a"]\n'
    told = options(tmp_path, UNDIVIDED + journal + UNIT_X + UNIT_S, "X")
    assert (told.fix, told.data) == (("127.0.0.1", 9001), tmp_path / "data/units/X")
    assert told.nats.stream == "STRIKELINE_STRIKE_X"
    assert [each.symbol for each in told.config.classes] == ["XYZ"]
    assert told.config.gateway.elsewhere == dict.fromkeys(["SPX", "SPXW"], "unit S at 127.0.0.1:9002")
    assert told.config.routing == RoutingConfig(
        "STRIKE-X",
        brokers=(BrokerConfig("RB1-X"),),
        venues=(VenueConfig("AWAY1", "RB1-X"),),
        other_units_roots=("SPX", "SPXW"),
    )
    assert told.config.unit == 0xB7B2364B % 9000 + 1  # the CRC-32 of "X": it must never change
    assert options(tmp_path, UNDIVIDED + journal + UNIT_S + UNIT_X, "X") == told


def test_a_chain_adds_its_class_on_its_own_date_with_the_first_class_s_mechanisms(tmp_path):
    from simulator.chains import read_chain

    path = ROOT / "tests/simulator/chains/cboe-exchanges.dat"
    chain = read_chain(path)
    config = options(tmp_path, BASE.replace("XYZ", "OTHER") + f"[simulation]\nchain = '{path}'").config
    assert config.trade_date == chain.trade_date
    assert config.classes[1].series == tuple(series.symbol for series in chain.series)
    assert (config.classes[1].rules.complex, config.classes[1].rules.increments) == (
        RULES.complex,
        chain.increments,
    )


def test_parameters_change_only_what_is_named():
    changes = {"allocation": "pro_rata", "exposure": None, "complex": {"checks": ["buy_buy"]}, "paired": {}}
    assert apply_parameters(RULES, changes | {"no_bid_max_offer": 0.35}) == ClassRules(
        pro_rata=True,
        no_bid_max_offer=3500,
        complex=ComplexRules(100, buy_buy=True, percent_distance_bp=500),
        paired=PairedRules(),
    )
    with pytest.raises(SettingsError, match=r"^exposure.period_ms must be at most 1000 \(Rule 6.18\(b\)\)$"):
        apply_parameters(RULES, {"exposure": {"period_ms": 1001}})
    with pytest.raises(SettingsError, match=r"^strikes is not a setting"):
        apply_parameters(RULES, {"strikes": [1]})


def test_every_rule_of_the_engine_survives_a_trip_through_json():
    def unusual(kind, **special):
        usual = kind()
        values = {name: getattr(usual, name) for name in kind.__struct_fields__ if name not in special}
        return kind(**{n: not v if isinstance(v, bool) else v + 2 for n, v in values.items()}, **special)

    rules = unusual(
        ClassRules,
        increments="standard",
        preferred_market_maker="M",
        widths=(4000, 7000, 8000, 13_000, 20_000),
        series_widths={"XYZ   300118C00045000": (5000, 7000, 8000, 13_000, 20_000)},
        exposure=unusual(ExposureRules, order_types=("market",), origins=("customer",)),
        complex=unusual(ComplexRules, percent_distance_bp=325),
        paired=unusual(PairedRules),
    )
    assert apply_parameters(ClassRules(), json.loads(json.dumps(parameters_of(rules)))) == rules
    assert Parameters().rules() == ClassRules()


def test_every_option_of_the_parts_has_a_setting():
    assert set(MemberConfig.__struct_fields__) <= set(tables.Member.model_fields)
    assert set(VenueConfig.__struct_fields__) <= set(tables.Venue.model_fields)
    assert set(Schedule.__struct_fields__) == set(tables.Schedule.model_fields)
    assert {field.name for field in dataclasses.fields(fixwire.Limits)} <= set(tables.Limits.model_fields)


def test_the_manual_lists_every_setting_with_its_true_default():
    manual = {}
    for section in re.split(r"^#+ ", (ROOT / "docs/configuration.md").read_text(), flags=re.MULTILINE):
        for path in re.findall(r"`\[+([a-z.]+)\]+`", section.partition("\n")[0]):
            manual[path] = dict(re.findall(r"^\| `(\w+)` \| (.*?) \|", section, re.MULTILINE))
    known = {path: table for path, table in every_table(Settings) if path}
    assert {path: set(rows) for path, rows in manual.items()} == {
        path: set(table.model_fields) for path, table in known.items()
    }
    for path, table in known.items():
        for key, field in table.model_fields.items():
            said = manual[path][key]
            assert (said == "needed") == field.is_required(), f"{path}.{key}"
            if field.default not in (None, (), ...) and re.fullmatch("`[^`]+`", said):
                kind = Annotated[field.annotation, *field.metadata, None]
                value = tomllib.loads(f"value = {said[1:-1]}")["value"]
                assert TypeAdapter(kind).validate_python(value) == field.default, f"{path}.{key}"
