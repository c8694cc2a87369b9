"""One real worker, as Prometheus, the dashboard and the example programs see it."""

import json
import math
import re
import subprocess
import sys
from urllib.parse import urlencode

import pytest
import yaml

from lotwise.cli.demo.example_plant import PLANT, story
from lotwise.cli.demo.second_plant import make_and_pack
from lotwise.stream.broker import free_port
from lotwise.stream.client import publish, watch
from tests.clients.commands import (
    PATIENCE,
    environment,
    fetch,
    running,
    serving,
    settings_of,
    wait_for,
    wait_for_text,
)
from tests.deploy.files import DASHBOARD, DEPLOY, ROOT, alert_rules, read_yaml
from tests.kafka_broker import fresh_connection

pytestmark = pytest.mark.kafka

QUERIES = [target["expr"] for panel in DASHBOARD["panels"] for target in panel.get("targets", [])]


@pytest.fixture(scope="module")
def connection(kafka_broker):
    return fresh_connection(kafka_broker)


@pytest.fixture(scope="module")
def worker(connection, tmp_path_factory):
    log = tmp_path_factory.mktemp("worker") / "log"
    with serving(settings_of(connection) | {"time_limit": 0.1}, log) as port:
        yield f"127.0.0.1:{port}"


@pytest.fixture(scope="module")
def ask(program, worker, connection, tmp_path_factory):
    """Asks a Prometheus that has scraped the worker before and after the example plant's events."""
    folder, address = tmp_path_factory.mktemp("prometheus"), f"127.0.0.1:{free_port()}"
    config = read_yaml(DEPLOY / "prometheus/prometheus.yml")
    config["global"] = {"scrape_interval": "1s", "evaluation_interval": "1s"}
    config["rule_files"] = [str(DEPLOY / "prometheus" / name) for name in config["rule_files"]]
    config["scrape_configs"][0]["static_configs"] = [{"targets": [worker]}]
    del config["scrape_configs"][0]["authorization"]
    (folder / "config.yml").write_text(yaml.safe_dump(config))
    command = [
        program("prometheus"),
        f"--config.file={folder / 'config.yml'}",
        f"--storage.tsdb.path={folder / 'data'}",
        f"--web.listen-address={address}",
    ]

    def ask(query):
        answer = fetch(f"http://{address}/api/v1/query?{urlencode({'query': query})}")
        return json.loads(answer)["data"]["result"] if answer else []

    with running(command, folder / "log") as prometheus:
        wait_for(lambda: ask("up == 1"), prometheus, folder / "log")
        publish(make_and_pack().events, connection)
        events = [event for step in story(3) for event in step.events]
        receipt = publish(events, connection, check=False)
        last = next(filter(receipt.is_reflected_in, watch(PLANT, connection, timeout=PATIENCE)))
        wait_for(lambda: ask(f"lotwise_schedule_version >= {last.version}"))
        wait_for(lambda: ask('lotwise_schedule_version{plant="drinks"}'))
        yield ask


def test_every_dashboard_query_returns_numbers(ask):
    def has_numbers(query):
        found = ask(query.replace("$plant", ".+").replace("$__rate_interval", "10m"))
        return found and all(math.isfinite(float(series["value"][1])) for series in found)

    assert len(QUERIES) > 20
    assert [query for query in QUERIES if not has_numbers(query)] == []


def test_the_plant_chooser_finds_the_plant(ask):
    query = next(each for each in DASHBOARD["templating"]["list"] if each["name"] == "plant")[
        "query"
    ]
    metric, label = re.fullmatch(r"label_values\((\w+), (\w+)\)", query).groups()
    assert PLANT in {series["metric"][label] for series in ask(metric)}


def test_alerts_read_metrics_that_exist_and_a_real_reject_fires_one(ask):
    names = {name for rule in alert_rules() for name in re.findall(r"lotwise_\w+", rule["expr"])}
    assert [name for name in names if not ask(name)] == []
    wait_for(lambda: ask('ALERTS{alertname="LotwiseEventsRejected", alertstate="firing"}'))
    assert ask('ALERTS{severity="critical", alertstate="firing"}') == []


@pytest.mark.usefixtures("ask")
def test_the_metrics_follow_the_conventions_and_are_in_the_manual(program, worker):
    page = fetch(f"http://{worker}/metrics")
    command = [program("promtool"), "check", "metrics"]
    lint = subprocess.run(command, input=page, capture_output=True, text=True)
    assert lint.returncode == 0, lint.stdout + lint.stderr
    manual = (ROOT / "docs/monitoring.md").read_text()
    names = re.findall(r"^# TYPE (lotwise_\w+(?<!_created)) ", page, re.MULTILINE)
    assert names
    assert [name for name in names if f"`{name}`" not in manual] == []


@pytest.mark.usefixtures("worker")
def test_the_example_subscriber_sees_the_example_producers_order(connection, tmp_path):
    env, log = environment(settings_of(connection)), tmp_path / "log"
    with running([sys.executable, ROOT / "examples/subscriber.py"], log, env) as subscriber:
        producer = [sys.executable, ROOT / "examples/producer.py"]
        output = subprocess.check_output(producer, env=env, text=True, timeout=PATIENCE)
        assert output == "Kafka has stored 4 events.\n"
        wait_for_text("filler: 5,000 orange", subscriber, log)
