import pytest

from tests.resolver.bind import running_bind
from tests.resolver.factories import make_prefix


@pytest.fixture(scope="session")
def bind(tmp_path_factory):
    with running_bind(tmp_path_factory.mktemp("bind")) as server:
        yield server


@pytest.fixture
def prefix(db):
    return make_prefix(nbn_namespace="urn:nbn:kr:test")
