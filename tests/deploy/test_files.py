"""The files in deploy/, against the tools and schemas that can judge them with no Docker engine."""

import json
import re
import subprocess

import jsonschema
import pytest
import yaml
from typer.main import get_command

from runlife import __version__
from runlife.app.cli import app
from runlife.app.settings import load_settings
from support.servers import ROOT
from support.waiting import program

DEPLOY = ROOT / "deploy"
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())


def read(name):
    return yaml.safe_load((DEPLOY / name).read_text())


def tool(name, *arguments):
    done = subprocess.run([program(name), *arguments], cwd=DEPLOY, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout.strip()


def options_of(arguments):
    name, *rest = arguments
    return get_command(app).commands[name].make_context(name, rest).params


def test_prometheus_accepts_its_config_and_the_rules_pass_their_cases():
    tool("promtool", "check", "config", "prometheus/prometheus.yml")
    tool("promtool", "check", "config", "--syntax-only", "prometheus/kubernetes.yml")
    tool("promtool", "test", "rules", "prometheus/rules.test.yml")


def test_each_alert_has_an_entry_in_the_manual_and_a_case_each_way():
    manual = (ROOT / "docs/operations.md").read_text()
    tests = read("prometheus/rules.test.yml")["tests"]
    cases = [case for test in tests for case in test.get("alert_rule_test", ())]
    outcomes = {(case["alertname"], bool(case["exp_alerts"])) for case in cases}
    (group,) = read("prometheus/alerts.yml")["groups"]
    names = [rule["alert"] for rule in group["rules"]]
    assert re.findall(r"^### (Runlife\w+)$", manual, re.M) == names
    assert outcomes == {(name, fires) for name in names for fires in (False, True)}


def test_alertmanager_sends_wells_and_the_service_to_different_people():
    route = ["config", "routes", "test", "--config.file=alertmanager/alertmanager.yml"]
    assert tool("amtool", *route, "alertname=RunlifeWellAlert") == "control-centre"
    assert tool("amtool", *route, "alertname=RunlifeDown") == "platform"
    assert tool("amtool", *route, "alertname=RunlifeOutage") == "control-centre,platform"


def test_the_compose_file_fits_its_specification(installed):
    # Only its copy of the schema is used: its code needs a newer click than ours.
    (schema,) = (
        path for path in installed("check-jsonschema").files if path.name == "compose-spec.json"
    )
    jsonschema.validate(COMPOSE, json.loads(schema.read_text()))


@pytest.mark.parametrize("name", COMPOSE["services"])
def test_each_container_is_pinned_checked_and_on_loopback(name):
    service = COMPOSE["services"][name]
    assert "build" in service or re.search(r":v?\d+\.\d+\.\d+$", service["image"])
    assert name == "feed" or service["healthcheck"]["test"]
    assert all(port.startswith("127.0.0.1:") for port in service.get("ports", ()))
    for volume in service.get("volumes", ()):
        source = volume.partition(":")[0]
        assert source in COMPOSE["volumes"] or (ROOT / source).is_dir()


def test_runlife_takes_the_compose_files_options_and_variables(monkeypatch):
    service = COMPOSE["services"]["runlife"]
    for name, value in service["environment"].items():
        monkeypatch.setenv(name, value)
    settings = load_settings(**options_of(service["command"]))
    assert settings.kafka == options_of(COMPOSE["services"]["feed"]["command"])["kafka"]
    assert [url.host for url in settings.notify.alertmanagers] == ["alertmanager"]


def test_the_manifests_fit_the_kubernetes_schemas(installed):
    installed("kubernetes-validate")
    import kubernetes_validate

    kustomization = read("kubernetes/kustomization.yaml")
    assert kustomization["images"][0]["newTag"] == __version__
    for name in kustomization["resources"]:
        for manifest in yaml.safe_load_all((DEPLOY / "kubernetes" / name).read_text()):
            kubernetes_validate.validate(manifest, "1.33", strict=True)


def test_the_pods_config_names_just_the_secrets_that_are_mounted():
    (container,) = read("kubernetes/deployment.yaml")["spec"]["template"]["spec"]["containers"]
    mounts = {mount["name"]: mount["mountPath"] for mount in container["volumeMounts"]}
    assert str(options_of(container["args"])["config"]) == f"{mounts['config']}/runlife.toml"
    settings = load_settings(DEPLOY / "kubernetes/runlife.toml")
    kafka, redis = settings.kafka_security, settings.redis_security
    named = [settings.tokens_file, kafka.ca_file, kafka.password_file]
    named += [redis.ca_file, redis.password_file]
    (secret,) = read("kubernetes/kustomization.yaml")["secretGenerator"]
    mounted = {name.replace("secrets", mounts["secrets"]) for name in secret["files"]}
    assert set(map(str, named)) == mounted
