"""The container files, as far as they can be checked without an engine."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from tests.servers import ROOT, environment, free_port
from utaserve.server.settings import Settings, read_settings, unused_variables

DOCKERFILE = (ROOT / "Dockerfile").read_text().replace("\\\n", " ")
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
SERVICES = COMPOSE["services"]


def instructions(name):
    return re.findall(rf"^{name} (.*)", DOCKERFILE, re.MULTILINE)


@pytest.mark.parametrize(
    "linter",
    ["hadolint Dockerfile", "check-jsonschema --builtin-schema compose-spec docker-compose.yml"],
)
def test_the_linters_find_nothing(linter):
    program, *arguments = linter.split()
    command = [Path(sys.executable).with_name(program), *arguments]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout


def test_what_is_copied_exists_and_is_not_ignored():
    admitted = re.findall("^!(.*)", (ROOT / ".dockerignore").read_text(), re.MULTILINE)
    copies = [line.split()[:-1] for line in instructions("COPY") if "--from" not in line]
    sources = [source for copy in copies for source in copy]
    assert sorted(sources) == sorted(admitted)
    assert all((ROOT / source).exists() for source in sources)


def test_images_are_pinned_and_the_service_is_not_root():
    images = [
        *instructions("ARG"),
        *(each["image"] for each in SERVICES.values() if "image" in each),
    ]
    assert all(re.search(r":\d+\.\d+", image) for image in images)
    assert int(instructions("USER")[-1].partition(":")[0]) > 0


def test_the_health_check_tells_a_running_service_from_none(server):
    _, *arguments = json.loads(instructions("HEALTHCHECK")[0].partition("CMD")[2])

    def passes(port):
        command = [sys.executable, *arguments]
        return not subprocess.run(
            command, env=environment(port=port), capture_output=True
        ).returncode

    assert passes(server.client.base_url.port)
    assert not passes(free_port())


def test_the_default_is_one_service_whose_jobs_are_in_a_volume():
    (default,) = (each for each in SERVICES.values() if "profiles" not in each)
    assert default["volumes"] == [f"jobs:{instructions('WORKDIR')[-1]}"]


@pytest.mark.parametrize("name", SERVICES)
def test_what_a_service_refers_to_exists(name):
    service = SERVICES[name]
    for other in service.get("depends_on", {}):
        assert SERVICES[other]["profiles"] == service["profiles"]
        assert "healthcheck" in SERVICES[other]
    assert all(v.partition(":")[0] in COMPOSE["volumes"] for v in service.get("volumes", []))


@pytest.mark.parametrize("name", ["api", "worker"])
def test_the_clusters_settings_are_valid_and_name_its_servers(name):
    given = SERVICES[name]["environment"]
    variables = {key: re.sub(r"\$\{\w+:-(.*)\}", r"\1", value) for key, value in given.items()}
    settings = read_settings(variables, {})
    assert unused_variables(variables) == []
    hosts = [
        re.search(r"[@/](\w+)[:/]", url)[1] for url in (settings.database_url, settings.broker_url)
    ]
    assert hosts == list(SERVICES[name]["depends_on"])


@pytest.mark.parametrize("name", ["utaserve", "api", "worker"])
def test_every_setting_is_let_through(name):
    given = SERVICES[name]["environment"]
    variables = [f"UTASERVE_{field.upper()}" for field in Settings.model_fields]
    stopped = [each for each in variables if not given.get(each, "").startswith(f"${{{each}:-")]
    assert stopped == ["UTASERVE_HOST", "UTASERVE_PORT"]
    assert all(each in SERVICES["utaserve"]["ports"][0] for each in stopped)


def test_the_engine_waits_for_longer_than_the_service_does():
    seconds = int(SERVICES["utaserve"]["stop_grace_period"].removesuffix("s"))
    assert seconds > Settings().grace_seconds
