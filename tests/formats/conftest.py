import pytest

from kfs_mapper.core.formats.tables.columns import ReadOptions
from kfs_mapper.core.progress import Progress


@pytest.fixture
def save(tmp_path):
    """Write text or bytes to a file in a scratch folder, and return its path."""

    def save(content, name="table.csv", encoding="utf-8"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return save


@pytest.fixture
def warnings():
    return []


@pytest.fixture
def options(warnings):
    """Reading options whose warnings go to the `warnings` fixture."""
    return ReadOptions(progress=Progress(warn=warnings.append))
