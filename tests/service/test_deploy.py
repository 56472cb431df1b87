"""There is no container engine in the tests, so most of deploy/ is validated and not run."""

import os
import re
import shutil
import signal
import subprocess
from pathlib import Path

import pytest
import yaml

from calls import BINARY
from processes import HTTP, ROOT, free_port, wait_for

DEPLOY = ROOT / "deploy"


def output(*command, **settings):
    return subprocess.check_output(command, cwd=DEPLOY, text=True, **settings)


def assert_known_settings(names):
    usage = output(BINARY, "serve", "--help")
    assert names and set(names) <= set(re.findall(r"DECONFLICT_\w+", usage))


def test_the_dockerfile_and_the_monitoring_files():
    assert output("hadolint", "Dockerfile") == ""
    assert "8 rules found" in output("promtool", "check", "config", "monitoring/prometheus.yaml")
    assert "SUCCESS" in output("promtool", "test", "rules", "monitoring/alerts-test.yaml")


def test_cargo_accepts_exactly_the_files_that_the_image_gets(tmp_path):
    first, *admitted = (DEPLOY / "Dockerfile.dockerignore").read_text().split()
    assert first == "*"
    paths = [path for pattern in admitted for path in ROOT.glob(pattern.removeprefix("!"))]
    context = {file for path in paths for file in [path, *path.rglob("*")] if file.is_file()}
    for *sources, target in map(
        str.split, re.findall(r"^COPY (\w.*)", (DEPLOY / "Dockerfile").read_text(), re.M)
    ):
        for source in (ROOT / name for name in sources):
            files = [file for file in context if file.is_relative_to(source)]
            assert files, f"{source} is not in the build's context"
            for file in files:
                copy = tmp_path / target / file.relative_to(source if source.is_dir() else ROOT)
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(file, copy)
    output(
        "cargo",
        "metadata",
        "--no-deps",
        "--format-version=1",
        "--manifest-path",
        tmp_path / "Cargo.toml",
    )
    # Cargo lists beside the binary every file that the compiler read.
    needed = [Path(x) for x in BINARY.with_suffix(".d").read_text().split()[1:]]
    # It also lists what the build watches in a checkout. The image is told its commit instead.
    needed = [x for x in needed if ".git" not in x.parts]
    assert "ARG DECONFLICT_COMMIT" in (DEPLOY / "Dockerfile").read_text()
    own = [x.resolve().relative_to(ROOT) for x in needed if not x.is_relative_to(BINARY.parent)]
    assert len(own) > 100 and [x for x in own if not (tmp_path / x).exists()] == []


def test_autoscaling_asks_for_series_that_are_scraped(serve):
    built = yaml.safe_load_all(output("kustomize", "build", "kubernetes/cluster"))
    specs = {each["kind"]: each.get("spec") for each in built}
    pod = specs["Deployment"]["template"]
    monitor = specs["PodMonitor"]
    assert monitor["selector"]["matchLabels"].items() <= pod["metadata"]["labels"].items()
    assert pod["metadata"]["labels"][monitor["jobLabel"]] == "deconflict"
    ports = {x["name"]: x["containerPort"] for x in pod["spec"]["containers"][0]["ports"]}
    assert [ports[x["port"]] for x in monitor["podMetricsEndpoints"]] == [9464]
    idle = HTTP.open(f"{serve().url}/metrics").read().decode()
    for trigger in specs["ScaledObject"]["triggers"]:
        assert trigger["metadata"]["ignoreNullValues"] == "false"
        series = re.findall(r"deconflict_\w+", trigger["metadata"]["query"])
        assert series and all(f"\n{name} 0" in idle for name in series)
        assert all(f'{x}{{namespace="deconflict"}}' in trigger["metadata"]["query"] for x in series)


def test_kube_prometheus_may_find_the_nodes_and_keda_may_ask_it(tmp_path):
    (tmp_path / "all.yaml").write_text(output("kustomize", "build", "kubernetes/kube-prometheus"))
    assert output("kubernetes-validate", "--strict", tmp_path / "all.yaml").count("passed") == 3
    built = (tmp_path / "all.yaml").read_text() + "---\n"
    built += output("kustomize", "build", "kubernetes/cluster")
    first = {each["kind"]: each for each in reversed(list(yaml.safe_load_all(built)))}
    role, binding, policy = (first[kind] for kind in ["Role", "RoleBinding", "NetworkPolicy"])
    assert role["metadata"]["namespace"] == first["PodMonitor"]["metadata"]["namespace"]
    assert binding["metadata"]["namespace"] == role["metadata"]["namespace"]
    assert binding["roleRef"]["name"] == role["metadata"]["name"]
    assert role["rules"][0]["resources"] == ["pods"]
    (port,) = policy["spec"]["ingress"][0]["ports"]
    for trigger in first["ScaledObject"]["spec"]["triggers"]:
        address = trigger["metadata"]["serverAddress"]
        assert address.endswith(f".{policy['metadata']['namespace']}:{port['port']}")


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
    built = list(yaml.safe_load_all(output("kustomize", "build", f"kubernetes/{overlay}")))
    # The validator has no schema for these two.
    standard = [each for each in built if each["kind"] not in ("ScaledObject", "PodMonitor")]
    (tmp_path / "all.yaml").write_text(yaml.safe_dump_all(standard))
    assert output("kubernetes-validate", "--strict", tmp_path / "all.yaml").count(
        "passed for resource"
    ) == len(standard)
    (deployment,) = (each for each in built if each["kind"] == "Deployment")
    assert_known_settings(
        [x["name"] for x in deployment["spec"]["template"]["spec"]["containers"][0]["env"]]
    )


def test_the_local_cluster_script(cli, children):
    port = free_port()
    env = os.environ | {"PATH": f"{BINARY.parent}:{os.environ['PATH']}"}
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
