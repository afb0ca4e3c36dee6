import pytest

from tests.server.backends import PostgreSQL, RabbitMQ, Redis
from tests.server.stunts import STUNTS, Cue
from tests.servers import Server

SLOWEST = ("browser", "servers", "tests/methods/bayes", "tests/test_", "tests/analysis")


def pytest_addoption(parser):
    parser.addoption("--broker", choices=["redis", "rabbitmq"], default="redis")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Group the tests that one process runs, so that they can share their servers and fits.

    The slow groups go first, so that no process is left running alone at the end.
    """
    for item in items:
        item.add_marker(pytest.mark.xdist_group(group_of(item)))
    items.sort(key=lambda item: [not group_of(item).startswith(start) for start in SLOWEST])


def group_of(item):
    file = item.nodeid.partition("::")[0]
    if file.startswith("tests/server/page"):
        return "browser"
    is_served = file.startswith(("tests/server", "tests/cli")) or "server" in item.fixturenames
    return "servers" if is_served else file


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
