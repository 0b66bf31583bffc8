import pytest


@pytest.fixture(scope="session")
def tables_of():
    """The bytes of every result table below a folder."""
    return lambda folder: {
        path.relative_to(folder): path.read_bytes() for path in sorted(folder.glob("*/*.tsv*"))
    }
