import subprocess

import pytest

from tests.deploy.files import DEPLOY, ROOT, alert_rules, read_yaml

ALERTS = {rule["alert"] for rule in alert_rules()}


@pytest.mark.parametrize(
    "check", ["check config --syntax-only prometheus.yml", "test rules alerts_test.yml"]
)
def test_promtool_passes(program, check):
    command = [program("promtool"), *check.split()]
    result = subprocess.run(command, cwd=DEPLOY / "prometheus", capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr


def test_every_alert_fires_in_some_promtool_test():
    tests = read_yaml(DEPLOY / "prometheus/alerts_test.yml")["tests"]
    cases = [case for test in tests for case in test["alert_rule_test"]]
    assert {case["alertname"] for case in cases if case.get("exp_alerts")} == ALERTS


def test_every_alert_is_in_the_manual():
    text = (ROOT / "docs/monitoring.md").read_text()
    assert [alert for alert in ALERTS if alert not in text] == []
