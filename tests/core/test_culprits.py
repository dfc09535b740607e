"""Input that stops the exchange is named, and an operator can keep it from doing so again."""

import re

import pytest
import typer
from msgspec import structs
from structlog.testing import capture_logs

from engine.reasons import InvariantError
from engine.simple import checks
from engine.terms import Phase
from router.events import AlertRaised
from router.routing import protected
from strikeline.cli.market import parts
from strikeline.core.culprits import culprit_of
from strikeline.settings import SettingsError, load
from strikeline.settings.service import service_options
from tests.builds import interpreted_only
from tests.core.rig import CALL, Rig, config
from tests.settings.samples import BASE

pytestmark = interpreted_only


def plant(monkeypatch, module, name, is_fatal):
    sound = getattr(module, name)

    def faulty(*arguments):
        if is_fatal(*arguments):
            raise InvariantError("a planted fault")
        return sound(*arguments)

    monkeypatch.setattr(module, name, faulty)


def stops(act):
    with pytest.raises(InvariantError, match="planted") as stopped:
        act()
    return culprit_of(stopped.value)


def start_again(rig, refuse=()):
    """The turn that failed was never committed, so the live rows cannot be compared with the stored."""
    rig.journal.close()
    for peer in rig.peers:
        peer.cut()
    rig.config = structs.replace(rig.config, refuse=refuse)
    rig._start()
    for peer in rig.peers:
        peer.connect()


def test_a_members_message_is_named_at_each_resend_until_it_is_refused(monkeypatch):
    plant(monkeypatch, checks, "is_wide", lambda book, order: order.quantity == 13)
    rig = Rig()
    firm = rig.member()
    culprit = stops(lambda: firm.buy(13, "1.00", tags={11: "unlucky"}))
    assert culprit.sender == "FIRMA" and "\x0111=unlucky\x01" in culprit.what
    assert stops(lambda: start_again(rig)).fingerprint == culprit.fingerprint
    start_again(rig, (culprit.fingerprint,))
    firm.buy(12, "1.00", tags={11: "lucky"})
    answers = [(each[11], each[150], each.reason) for each in firm.take()]
    assert answers == [("unlucky", "8", "SYSTEM_ISSUE"), ("lucky", "0", "")]
    rig.check()


def test_a_venues_message_is_refused_with_an_alert(monkeypatch):
    plant(monkeypatch, protected, "publish", lambda *_: True)
    rig = Rig()
    away = rig.venue()

    def quote():
        away.quote(offer=("1.00", 10))

    culprit = stops(quote)
    assert culprit.sender == "AWAY1 quotes"
    rig.peers = []
    start_again(rig, (culprit.fingerprint,))
    rig._named.clear()
    away = rig.venue()
    rig.take_events()
    quote()
    assert [(each.kind, each.venue) for each in rig.take_events(AlertRaised)] == [("UNREADABLE", "AWAY1")]
    rig.check()


def test_stored_work_is_abandoned_and_its_class_halted(monkeypatch):
    rig = Rig(config(effort_a_turn=60))
    buyer, seller = rig.member(), rig.member("FIRMB")
    for cents in range(20):
        seller.sell(1, f"1.{cents:02}")
    plant(monkeypatch, checks, "failed_check", lambda book, order, price, *_: price == 11_500)
    culprit = stops(lambda: buyer.buy(20, "2.00"))
    assert culprit.sender == "XYZ"
    assert stops(lambda: start_again(rig)) == culprit
    start_again(rig, (culprit.fingerprint,))
    last = buyer.take()[-1]
    assert (last[150], last.reason) == ("4", "SYSTEM_ISSUE") and rig.market.series(CALL).volume == int(
        last[14]
    )
    assert rig.market.option_class("XYZ").phase is Phase.HALTED and not rig.market.has_work
    assert len(rig.market.member("FIRMB").open_orders) == 20 - int(last[14])
    rig.check()


def test_the_log_names_the_message_and_the_setting_that_the_core_obeys(monkeypatch, tmp_path):
    plant(monkeypatch, checks, "is_wide", lambda *_: True)
    firm = Rig().member()

    async def serve():
        firm.buy(13, "1.00", tags={11: "unlucky", 554: "hunter2"})

    with capture_logs() as lines, pytest.raises(typer.Exit):
        parts.run(serve())
    named = lines[-1]
    assert (named["event"], named["sender"]) == ("stopped_by", "FIRMA")
    assert "|11=unlucky|" in named["input"] and "hunter2" not in named["input"]
    setting = re.search(r"refuse = \[\"(.*)\"\]", named["cure"])
    path = tmp_path / "strikeline.toml"
    path.write_text(BASE.replace("[exchange]", f"[exchange]\n{setting[0]}"))
    settings = load(path)
    assert service_options(settings, settings.unit(None), tmp_path).config.refuse == (setting[1],)
    path.write_text(BASE.replace("[exchange]", '[exchange]\nrefuse = ["unlucky"]'))
    with pytest.raises(SettingsError, match="must be a fingerprint from the log"):
        load(path)
