"""The benchmark blames the exchange for every part of a gap that it did not see it sleep through."""

from bench.gaps import Gap, Sample, explain

MS = 1_000_000


def samples(*worked_ms, snapshot_at=None, stolen_from=99):
    """One every 10 ms, from time 0."""
    return [
        Sample(10 * MS * index, worked * MS, 0.5 * (index >= stolen_from), index == snapshot_at)
        for index, worked in enumerate(worked_ms)
    ]


def test_a_collection_is_all_work():
    assert explain(samples(0, 10, 20, 30, 40, 50, 60, 70), 5 * MS, 65 * MS) == Gap(60, 60, 0, False)


def test_a_stalled_disk_is_excused_only_between_samples():
    assert explain(samples(0, 10, 15, 15, 15, 15, 15, 20), 5 * MS, 65 * MS) == Gap(60, 15, 0, False)


def test_a_gap_with_no_sample_in_it_is_all_work():
    assert explain(samples(0, 0), 2 * MS, 8 * MS) == Gap(6, 6, 0, False)


def test_a_wait_for_a_core_that_is_counted_late_adds_nothing_to_the_gap():
    assert explain(samples(0, 0, 25, 30), 5 * MS, 25 * MS) == Gap(20, 20, 0, False)


def test_a_snapshot_counts_from_the_sample_before_to_the_sample_after():
    met = [explain(samples(*[0] * 6, snapshot_at=at), 15 * MS, 35 * MS).met_snapshot for at in range(6)]
    assert met == [False, True, True, True, True, False]


def test_so_does_the_hosts_time():
    stolen = [explain(samples(*[0] * 6, stolen_from=at), 15 * MS, 35 * MS).stolen_ms for at in range(6)]
    assert stolen == [0, 0, 500, 500, 500, 0]
