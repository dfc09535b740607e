import pytest

from tests.records.story import late_fill, save


@pytest.fixture
def rig():
    return late_fill()


@pytest.fixture
def folder(rig, tmp_path):
    return save(rig, tmp_path / "data")
