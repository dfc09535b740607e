from pathlib import Path

from strikeline.service.space import SpaceWatch

GB = 10**9


def warnings(free_at, seconds):
    watch = SpaceWatch(Path("/nowhere"))
    return {at: said for at in range(0, seconds, 10) if (said := watch.note(at, free_at(at)))}


def test_a_roomy_disk_that_fills_slowly_gets_no_warning():
    assert warnings(lambda at: 50 * GB - 40_000 * at, 3600) == {}


def test_a_low_disk_is_warned_of_at_once_and_then_every_ten_minutes():
    said = warnings(lambda at: GB // 2, 1300)
    assert list(said) == [0, 600, 1200]
    assert said[0].startswith("The disk of /nowhere has 500 MB free. A full disk stops the exchange")


def test_a_disk_that_fills_fast_is_warned_of_with_the_time_left_and_at_each_halving():
    said = warnings(lambda at: 20 * GB - GB // 50 * at, 900)
    assert list(said) == [290, 650, 830]
    assert "14,200 MB free, and will be full in about 12 min" in said[290]
