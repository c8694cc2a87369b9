"""What can be checked of the image, the Compose stack and the manifests without running them."""

import re
import shutil
import subprocess

import kubernetes_validate
import pytest
import typer

from lotwise.cli.main import app
from lotwise.stream.broker import KAFKA_VERSION
from lotwise.stream.worker.settings import WorkerSettings
from tests.deploy.files import DASHBOARD, DEPLOY, ROOT, read_yaml

SERVICES = read_yaml(ROOT / "docker-compose.yml")["services"]
DOCKERFILE = (DEPLOY / "Dockerfile").read_text()
KUSTOMIZATION = read_yaml(DEPLOY / "kubernetes/kustomization.yaml")
POD = read_yaml(DEPLOY / "kubernetes/deployment.yaml")["spec"]["template"]["spec"]


def test_compose_accepts_the_file(program):
    has_plugin = shutil.which("docker") and succeeds("docker", "compose", "version")
    compose = ["docker", "compose"] if has_plugin else [program("docker-compose")]
    services = subprocess.check_output([*compose, "config", "--services"], cwd=ROOT, text=True)
    assert set(services.split()) == {"secrets", "kafka", "worker", "demo", "prometheus", "grafana"}


def test_the_stack_is_open_to_this_computer_only():
    ports = [port for service in SERVICES.values() for port in service.get("ports", [])]
    assert {port.split(":")[0] for port in ports} == {"127.0.0.1"}


def test_the_stack_makes_its_own_secrets_once(tmp_path):
    def start():
        return subprocess.check_output(["sh", DEPLOY / "compose-secrets.sh", tmp_path], text=True)

    said = start()
    secrets = {f"/secrets/{file.name}": file.read_text() for file in tmp_path.iterdir()}
    assert len(set(secrets.values())) == 3 and min(map(len, secrets.values())) == 48
    assert start() == said
    worker, grafana = (SERVICES[name]["environment"] for name in ("worker", "grafana"))
    assert f"#token={secrets[worker['LOTWISE_WRITE_TOKEN_FILE']]}" in said
    assert secrets[grafana["GF_SECURITY_ADMIN_PASSWORD__FILE"]] in said
    (scrape,) = read_yaml(DEPLOY / "prometheus/prometheus.yml")["scrape_configs"]
    assert scrape["authorization"]["credentials_file"] == worker["LOTWISE_TOKEN_FILE"] in secrets


def test_the_stacks_kafka_flushes_what_it_acknowledges():
    assert SERVICES["kafka"]["environment"]["KAFKA_LOG_FLUSH_INTERVAL_MESSAGES"] == 1


def test_the_pod_has_a_volume_for_temporary_files():
    (mount,) = POD["containers"][0]["volumeMounts"]
    assert mount["mountPath"] == "/tmp"
    assert [volume["name"] for volume in POD["volumes"] if "emptyDir" in volume] == [mount["name"]]


def succeeds(*command):
    return subprocess.run(command, capture_output=True).returncode == 0


def test_what_is_mounted_or_copied_exists():
    volumes = [volume for service in SERVICES.values() for volume in service.get("volumes", [])]
    mounted = [volume.split(":")[0] for volume in volumes if volume.startswith(".")]
    copied = " ".join(re.findall(r"^COPY (?!--from)(.*) \S+$", DOCKERFILE, re.MULTILINE)).split()
    assert [path for path in mounted + copied if not (ROOT / path).exists()] == []
    admitted = re.findall(r"!(.*)", (DEPLOY / "Dockerfile.dockerignore").read_text())
    assert sorted(copied) == sorted(admitted)


def test_the_stack_runs_the_kafka_that_the_tests_do():
    assert SERVICES["kafka"]["image"] == f"apache/kafka:{KAFKA_VERSION}"


@pytest.mark.parametrize("arguments", [SERVICES["demo"]["command"], POD["containers"][0]["args"]])
def test_the_commands_parse(arguments):
    name, *options = arguments
    command = typer.main.get_command(app).get_command(None, name)
    assert command.make_context(name, options).args == []


def test_the_variables_are_settings_with_valid_values():
    files = [ROOT / "docker-compose.yml", DEPLOY / "Dockerfile", *DEPLOY.glob("kubernetes/*")]
    text = "\n".join(file.read_text() for file in files)
    found = re.findall(r'LOTWISE_(\w+)(?:=|: )"?([^\s"]+)', text)
    assert found
    for name, value in found:
        assert str(getattr(WorkerSettings.load(**{name.lower(): value}), name.lower())) == value


@pytest.mark.parametrize("name", KUSTOMIZATION["resources"])
def test_a_manifest_fits_the_kubernetes_schema(name):
    manifest = read_yaml(DEPLOY / "kubernetes" / name)
    assert kubernetes_validate.validate(manifest, "1.34", strict=True)


def test_the_pod_runs_as_the_images_user():
    user = re.search(r"^USER (\d+)", DOCKERFILE, re.MULTILINE)[1]
    assert POD["securityContext"]["runAsUser"] == int(user) != 0


def test_the_dashboards_panels_tile_its_two_rows():
    panels = DASHBOARD["panels"]
    assert [each["title"] for each in panels if each["type"] == "row"] == ["Planners", "Operators"]
    assert len({each["id"] for each in panels}) == len(panels)
    cells = [
        (x, y)
        for place in (each["gridPos"] for each in panels)
        for x in range(place["x"], place["x"] + place["w"])
        for y in range(place["y"], place["y"] + place["h"])
    ]
    assert sorted(cells) == [(x, y) for x in range(24) for y in range(len(cells) // 24)]
