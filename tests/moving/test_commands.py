"""`up --replay`, `ctl replay` and `ctl underlying`, as a user types them."""

import json
import signal

from strikeline.settings import EXAMPLE
from tests.cli.conftest import shell

__all__ = ["shell"]

ROWS = "time,type,strike,expiry,bid,ask\n09:30,C,20,2030-02-15,5.2,5.4\n09:31,C,20,2030-02-15,6.2,6.4"


def test_up_replays_a_file_and_ctl_steers_it(shell):
    shell.configure(EXAMPLE.with_name("demo.toml").read_text().replace('quoting = "manual"', ""))
    (shell.folder / "day.csv").write_text(ROWS)
    up = shell.start("up --replay day.csv --speed 600 --paused --symbol QRS --date 2030-01-17").wait_for(
        "to edit"
    )
    assert "Replaying 2 quotes of 1 series of QRS, from 2030-01-17 09:30:00" in up.output
    (row,) = json.loads(shell.run("ctl replay --step-ms 15000 --format json"))
    assert (row["state"], row["progress"], row["speed"]) == ("paused", 0.25, 600)
    assert "XYZ's underlying is at 45.00, and on its way to 55.00." in shell.run(
        "ctl underlying XYZ 55 --over-ms 90000"
    )
    shell.run("ctl replay --resume")
    up.wait_for("replay_ended")
    assert "6.20" in shell.run("ctl book QRS300215C00020000")
    assert up.stop(signal.SIGINT) == 0
    (folder,) = (shell.folder / "data/replays").iterdir()
    assert "FAILED" not in shell.run(f"audit --replay --data {folder}")
