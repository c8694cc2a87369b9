import json
from pathlib import Path

import yaml

ROOT = Path(__file__).parents[2]
DEPLOY = ROOT / "deploy"
DASHBOARD = json.loads((DEPLOY / "grafana/dashboards/lotwise.json").read_text())


def read_yaml(path):
    return yaml.safe_load(path.read_text())


def alert_rules():
    groups = read_yaml(DEPLOY / "prometheus/alerts.yml")["groups"]
    return [rule for group in groups for rule in group["rules"]]
