import pytest

from tests.resolver.bind import running_bind


@pytest.fixture(scope="session")
def bind(tmp_path_factory):
    with running_bind(tmp_path_factory.mktemp("bind")) as server:
        yield server
