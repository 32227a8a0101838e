import pytest

from harness.suites.files import ReadOptions, read_file


@pytest.fixture
def read(tmp_path):
    """Save text or bytes under a name, and read it with these options."""

    def save_and_read(content, name="data.csv", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_file(tmp_path / name, ReadOptions(**options))

    return save_and_read
