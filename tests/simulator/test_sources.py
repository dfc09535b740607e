import zipfile

import pytest

from simulator.chains import ChainError
from simulator.sources import read_sources


def test_a_recording_that_is_given_as_a_chain_is_called_one(tmp_path):
    lean, databento = tmp_path / "day.zip", tmp_path / "day.dbn"
    with zipfile.ZipFile(lean, "w") as archive:
        for right in ("call", "put"):
            archive.writestr(f"20300117_qrs_minute_quote_american_{right}_200000_20300215.csv", "")
    databento.write_bytes(b"DBN\x02" + bytes(100))
    for path in (lean, databento):
        with pytest.raises(ChainError, match="a recording, not a chain: give it to --replay"):
            read_sources(path, None, None, None)
