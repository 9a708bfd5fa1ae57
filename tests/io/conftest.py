import pytest

from skwlct import read_signal


@pytest.fixture
def read_text(tmp_path):
    def read(text, encoding="utf-8", **options):
        (tmp_path / "signal.csv").write_bytes(text.encode(encoding))
        return read_signal(tmp_path / "signal.csv", **options)

    return read
