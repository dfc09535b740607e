import pytest


@pytest.fixture
def write(tmp_path):
    def write(text, name="chain.csv"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write
