"""Which broker is reached, and whether its certificate is checked."""

import os
from unittest.mock import patch

import pytest

from tests.server.backends import Redis
from utaserve.server.jobs.broker import Broker
from utaserve.server.settings import SettingsError

redis = pytest.importorskip("redis")

# A connection that fails leaves its socket to the garbage collector.
pytestmark = pytest.mark.filterwarnings("ignore::ResourceWarning")
EMPTY = {"short": 0, "long": 0}


def lengths(url):
    broker = Broker(url)
    try:
        return broker.queue_lengths()
    finally:
        broker.close()


@pytest.fixture(scope="module")
def private():
    """With a certificate that nobody vouches for, and a password that looks like options."""
    with Redis(password="ssl_cert_reqs=none;x", certified_for="127.0.0.1") as running:
        yield running


@pytest.mark.parametrize("query", ["", "?ssl_check_hostname=false", "?ssl_cert_reqs=CERT_REQUIRED"])
def test_an_unknown_certificate_is_refused(private, query):
    with pytest.raises(redis.ConnectionError, match="CERTIFICATE_VERIFY_FAILED"):
        lengths(private.url + query)


def test_it_is_accepted_once_it_is_vouched_for_or_the_check_is_turned_off(private):
    assert lengths(f"{private.url}?ssl_ca_certs={private.certificate}") == EMPTY
    assert lengths(f"{private.url}?ssl_cert_reqs=none") == EMPTY


def test_another_hosts_certificate_is_refused():
    refusal = pytest.raises(redis.ConnectionError, match="mismatch")
    with Redis(certified_for="127.0.0.2") as other, refusal:
        lengths(f"{other.url}?ssl_ca_certs={other.certificate}")


def test_a_misspelt_check_stops_the_start():
    with pytest.raises(SettingsError, match="ssl_cert_reqs"):
        Broker("rediss://127.0.0.1/0?ssl_cert_reqs=requierd")


@pytest.mark.parametrize("name", ["CELERY_BROKER_URL", "CELERY_BROKER_WRITE_URL"])
def test_another_programs_celery_variables_have_no_effect(private, name, caplog):
    with patch.dict(os.environ, {name: private.url.replace("ssl_", "wrong")}):
        assert lengths(f"{private.url}?ssl_cert_reqs=none") == EMPTY
    assert f"{name} has no effect" in caplog.text
