import pytest

from tests.server.backends import PostgreSQL, RabbitMQ, Redis
from tests.server.stunts import STUNTS, Cue
from tests.servers import Server

GROUPS = {"tests/server/page": "browser", "tests/server": "servers", "tests/cli": "servers"}
"""The group of the tests whose path starts like this. Any other file is a group by itself."""


def pytest_addoption(parser):
    parser.addoption("--broker", choices=["redis", "rabbitmq"], default="redis")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Group the tests that one process runs, so that they can share their servers and fits.

    The groups that wait for servers go first, so that the others can use the time in between.
    """
    for item in items:
        file = item.nodeid.partition("::")[0]
        group = next((name for start, name in GROUPS.items() if file.startswith(start)), file)
        item.add_marker(pytest.mark.xdist_group(group))
    items.sort(key=lambda item: [not item.nodeid.startswith(start) for start in GROUPS])


@pytest.fixture(scope="session")
def server():
    """One service with default settings, for every test that leaves it as it found it."""
    with Server(workers=2) as running:
        yield running


@pytest.fixture(scope="session")
def stunts():
    """One service of stunts, with one worker."""
    with Server(command=STUNTS, max_queued_requests=2, max_queued_jobs=2) as running:
        yield running


@pytest.fixture
def cue(tmp_path):
    held = Cue(tmp_path)
    yield held
    held.release()


@pytest.fixture(scope="session")
def postgresql():
    with PostgreSQL() as running:
        yield running


@pytest.fixture(scope="session")
def redis():
    with Redis() as running:
        yield running


@pytest.fixture(scope="module")
def broker(request):
    with {"redis": Redis, "rabbitmq": RabbitMQ}[request.config.getoption("broker")]() as running:
        yield running
