import pytest

from tests.tools.editions import first_release


@pytest.fixture(scope="session")
def release(tmp_path_factory):
    return first_release(tmp_path_factory.mktemp("release"))
