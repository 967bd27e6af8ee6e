import pytest

import xrain


@pytest.fixture
def read(tmp_path):
    """Reads text or bytes as a file."""

    def call(content, name="gauge.csv", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return xrain.read_stations(path, **options)

    return call
