import pytest

from clew.runtime.export.formats import Format, export
from clew.runtime.recording.reader import Recording
from tests.runtime.export.sample import record


@pytest.fixture(scope="session")
def recording(tmp_path_factory):
    return record(tmp_path_factory.mktemp("sample"))


@pytest.fixture(scope="session")
def exporter(recording):
    def write(to, out, *topics, overwrite=False, source=recording):
        return export(Recording(source), Format(to), str(out), topics, overwrite)

    return write
