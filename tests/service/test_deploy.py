"""There is no container engine in the tests, so most of deploy/ is validated and not run."""

import os
import re
import signal
import subprocess

import pytest
import yaml

from calls import BINARY
from processes import ROOT, free_port, wait_for

DEPLOY = ROOT / "deploy"


def output(*command, **settings):
    return subprocess.check_output(command, cwd=DEPLOY, text=True, **settings)


def assert_known_settings(names):
    usage = output(BINARY, "serve", "--help")
    assert names and set(names) <= set(re.findall(r"DECONFLICT_\w+", usage))


def test_the_dockerfile_and_the_monitoring_files():
    assert output("hadolint", "Dockerfile") == ""
    assert "7 rules found" in output("promtool", "check", "config", "monitoring/prometheus.yaml")
    assert "SUCCESS" in output("promtool", "test", "rules", "monitoring/alerts-test.yaml")


def test_the_compose_file_names_real_files_and_settings():
    services = yaml.safe_load((DEPLOY / "compose/compose.yaml").read_text())["services"]
    assert_known_settings(services["node-1"]["environment"])
    mounts = [mount for service in services.values() for mount in service.get("volumes", [])]
    assert all((DEPLOY / "compose" / m.split(":")[0]).is_file() for m in mounts if m[0] == ".")


@pytest.mark.parametrize("config", ["compose/nats.conf", "kubernetes/cluster/nats.conf"])
def test_nats_accepts_its_configuration(config):
    env = os.environ | {"POD_NAME": "nats-0", "NATS_PASSWORD": "p0123"}
    assert "is valid" in output(
        "nats-server", "-t", "-c", config, env=env, stderr=subprocess.STDOUT
    )


@pytest.mark.parametrize("overlay", ["single", "cluster"])
def test_the_kubernetes_overlays(overlay, tmp_path):
    built = list(yaml.safe_load_all(output("kubectl", "kustomize", f"kubernetes/{overlay}")))
    # The validator has no schema for KEDA's resource.
    standard = [each for each in built if each["kind"] != "ScaledObject"]
    (tmp_path / "all.yaml").write_text(yaml.safe_dump_all(standard))
    assert output("kubernetes-validate", "--strict", tmp_path / "all.yaml").count(
        "passed for resource"
    ) == len(standard)
    (deployment,) = (each for each in built if each["kind"] == "Deployment")
    assert_known_settings(
        [x["name"] for x in deployment["spec"]["template"]["spec"]["containers"][0]["env"]]
    )


def test_the_local_cluster_script(cli, children):
    port, env = free_port(), os.environ | {"PATH": f"{BINARY.parent}:{os.environ['PATH']}"}
    script = subprocess.Popen([DEPLOY / "local-cluster.sh", "2", str(port)], env=env)
    children.callback(script.terminate)
    first, second = (f"--server=http://127.0.0.1:{port + node}" for node in range(2))
    for node in [first, second]:
        wait_for(lambda node=node: subprocess.run([BINARY, "jobs", node]).returncode == 0)
    id = cli("submit", ROOT / "examples/ads.csv", "--by=advertiser", first).stdout.strip()
    assert len(cli("result", id, "--wait", second).stdout.split()) == 40
    script.send_signal(signal.SIGTERM)
    script.wait()
    assert "cannot reach" in cli("jobs", first, status=1).stderr
