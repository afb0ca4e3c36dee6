import pytest

from tests.server.backends import PostgreSQL, RabbitMQ, Redis
from tests.server.stunts import STUNTS, Cue
from tests.servers import Server


def pytest_addoption(parser):
    parser.addoption("--broker", choices=["redis", "rabbitmq"], default="redis")


def pytest_collection_modifyitems(items):
    """The slow files go first, so that no process is left running alone at the end."""
    items.sort(
        key=lambda item: not item.nodeid.startswith(("tests/server/jobs", "tests/server/page"))
    )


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
