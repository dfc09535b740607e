from strikeline.service.timings import BOUNDS_NS, Timings


def filled(histogram):
    bounds = [*BOUNDS_NS, None]
    return {bound: count for bound, count in zip(bounds, histogram.counts, strict=True) if count}


def test_a_time_counts_in_the_least_bucket_that_holds_it():
    timings = Timings()
    for handling_ns, commit_ns in [(0, 0), (1, 20_000), (1, 10**9)]:
        timings.on_commit(None, handling_ns, commit_ns)
    assert filled(timings.commits) == {20_000: 2, 10**9: 1}
    assert filled(timings.latency) == {20_000: 1, 50_000: 1, None: 1}
    assert (timings.commits.total_ns, timings.latency.total_ns) == (1_000_020_000, 1_000_020_002)
