"""What only RabbitMQ does. Run by `make drill-rabbitmq`."""

import ssl

import pytest

from tests.server.backends import RabbitMQ
from tests.server.calls import finished, submit
from tests.server.jobs.test_broker import EMPTY, lengths
from tests.server.stunts import STUNTS
from tests.servers import Command, Server


@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_its_certificate_is_checked():
    with RabbitMQ(certified_for="127.0.0.2") as rabbitmq:
        vouched = f"{rabbitmq.tls_url}?ssl_ca_certs={rabbitmq.certificate}"
        with pytest.raises(ssl.SSLError, match=r"self.signed"):
            lengths(rabbitmq.tls_url)
        with pytest.raises(ssl.SSLError, match="mismatch"):
            lengths(vouched)
        assert lengths(f"{vouched}&ssl_check_hostname=false") == EMPTY


def test_a_job_may_outlast_the_time_to_acknowledge_it(postgresql, cue):
    with RabbitMQ(consumer_seconds=3) as rabbitmq:
        url = f"{rabbitmq.tls_url}?ssl_ca_certs={rabbitmq.certificate}"
        cluster = {"command": STUNTS, "database_url": postgresql.new_database(), "broker_url": url}
        with Command("worker", **cluster) as worker, Server(**cluster) as api:
            worker.wait_for_log("Waiting for jobs")
            long = submit(api, cue.body(), "long-stunt")
            worker.wait_for_log("PRECONDITION_FAILED")
            assert finished(api, submit(api, {}))["status"] == "succeeded"
            cue.release()
            jobs = [finished(api, each) for each in (long, submit(api, {}, "long-stunt"))]
            assert [(job["status"], job["attempts"]) for job in jobs] == [("succeeded", 1)] * 2
