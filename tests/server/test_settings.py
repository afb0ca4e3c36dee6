import re

import pytest

from tests.servers import ROOT
from utaserve.schema.context import Limits
from utaserve.server.settings import Settings, SettingsError, read_settings, unused_variables


def read(**variables):
    return read_settings({f"UTASERVE_{name}": value for name, value in variables.items()}, {})


def test_the_defaults_are_the_contracts():
    settings = read()
    assert (settings.host, settings.port) == ("127.0.0.1", 8000)
    assert (settings.request_seconds, settings.job_seconds) == (30, 3600)
    assert settings.limits == Limits(64 * 2**20, 200, 250_000, 250_000, 5000, 500)


def test_a_stop_waits_for_an_upload_the_queue_the_work_and_a_download():
    assert read().grace_seconds == 120 + 30 + 30 + 120 + 5
    assert read(SHUTDOWN_SECONDS="25").grace_seconds == 25


def test_a_flag_wins_over_a_variable():
    assert read_settings({"UTASERVE_PORT": "1"}, {"port": "2"}).port == 2


def test_values_are_read_as_people_write_them():
    settings = read(
        API_KEYS=" a, b ,",
        LOG_FORMAT="JSON",
        BROKER_URL="",
        CORS_ORIGINS="https://App.example.com/",
        DATABASE_URL="postgres://me@localhost/jobs",
    )
    assert settings.api_keys == ("a", "b")
    assert (settings.log_format, settings.broker_url) == ("json", None)
    assert settings.cors_origins == ("https://app.example.com",)
    assert settings.database_url == "postgresql+psycopg://me@localhost/jobs"


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("PORT", "65536"),
        ("WORKERS", "0"),
        ("REQUEST_SECONDS", "nan"),
        ("REQUEST_SECONDS", "-1"),
        ("MAX_CRITERIA", "many"),
        ("LOG_FORMAT", "xml"),
        *(("ROOT_PATH", path) for path in ("uta", "https://a/b", "//a", "/a b", "/..", "/v1/")),
        ("API_KEYS", " , "),
        ("API_KEYS", "secret one"),
        ("CORS_ORIGINS", "example.com"),
        ("DATABASE_URL", "mysql://me:secret@localhost/jobs"),
        ("DATABASE_URL", "sqlite:///:memory:"),
        ("BROKER_URL", "sqs://me:secret@localhost"),
        ("BROKER_URL", "amqp://me:1/secret@localhost"),
        ("JOB_QUEUES", "short,secret"),
        ("BROKER_URL", "redis://me:secret/with@localhost"),
    ],
)
def test_a_wrong_value_is_named_but_not_quoted(name, value):
    with pytest.raises(SettingsError, match=f"^UTASERVE_{name}: ") as refusal:
        read(**{name: value})
    assert "secret" not in str(refusal.value)


def test_a_misspelt_name_is_refused_along_with_other_faults():
    with pytest.raises(SettingsError, match=r"Did you mean UTASERVE_API_KEYS\?\nUTASERVE_PORT"):
        read(API_KEY="secret", PORT="x")


def test_other_programs_variables_do_not_stop_the_start():
    environment = {
        "UTASERVE_PORT": "tcp://192.0.2.1:8000",
        "UTASERVE_PORT_8000_TCP_PORT": "8000",
        "UTASERVE_SERVICE_HOST": "192.0.2.1",
        "UTASERVE_WORKER_SERVICE_PORT": "9000",
        "UTASERVE_TEST_REQUIRE_ALL": "1",
    }
    assert read_settings(environment, {}) == read()
    assert unused_variables(environment) == ["UTASERVE_TEST_REQUIRE_ALL"]


def test_the_docs_list_exactly_the_settings():
    text = (ROOT / "docs/reference/settings.md").read_text()
    documented = re.findall(r"^\| `UTASERVE_(\w+)`", text, re.MULTILINE)
    assert sorted(documented) == sorted(name.upper() for name in Settings.model_fields)
