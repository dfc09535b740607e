"""No peer can fill the journal with session events, or hide another's."""

from fixwire import Notice
from fixwire.limits import SECOND_NS
from strikeline.core.session_log import BURST, SessionLog


def refuse(log, comp_ids):
    for comp_id in comp_ids:
        log.add(Notice("warning", "logon_refused", "", "peer", "why", comp_id))


def test_a_flood_of_strangers_is_counted_and_hides_no_member():
    log = SessionLog()
    refuse(log, [*(f"S{number}" for number in range(BURST + 50)), "FIRMA"])
    assert [each.comp_id for each in log.take({"FIRMA"}, 0)[BURST - 1 :]] == [f"S{BURST - 1}", "FIRMA"]
    assert log.take({"FIRMA"}, SECOND_NS - 1) == []
    [summary] = log.take({"FIRMA"}, SECOND_NS)
    assert (summary.event, summary.text) == ("left_out", "50 more events came too fast to be kept")
    assert not log.has_news


def test_the_allowance_grows_back_by_one_a_second_even_after_the_clock_steps_back():
    log = SessionLog()
    refuse(log, ["A"] * BURST)
    assert len(log.take((), 1000 * SECOND_NS)) == BURST
    for seconds, kept in ((0, 0), (3, 3)):
        refuse(log, ["A"] * 10)
        assert [each.event for each in log.take((), seconds * SECOND_NS)].count("logon_refused") == kept
