"""All that can be checked of the image, Compose and Kubernetes without a container engine."""

import json
import re
import shlex
import shutil
import subprocess
from importlib.metadata import version
from pathlib import PurePosixPath

import pytest
import yaml

from moveup_services.cli.main import _parser
from moveup_services.runtime.kafka.connection import Connection
from moveup_services.runtime.process.processes import RECORDER, SERVICES
from tests.services.operations.manual import ROOT

COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
OURS = {name: service for name, service in COMPOSE.items() if service["image"].startswith("moveup:")}
DOCKERFILE = (ROOT / "deploy" / "Dockerfile").read_text()
IMAGE = f"moveup:{version('moveup')}"


def parse(words):
    return _parser(words).parse_args(words)


def test_the_image_runs_as_a_plain_user_and_is_built_only_from_what_is_let_in():
    assert re.findall(r"^USER (\d+)", DOCKERFILE, re.MULTILINE) == ["10001"]
    assert json.loads(re.search(r"^ENTRYPOINT (.*)", DOCKERFILE, re.MULTILINE)[1]) == ["moveup"]  # so it gets SIGTERM
    copied = {name for line in re.findall(r"^COPY ([^-].*)", DOCKERFILE, re.MULTILINE) for name in line.split()[:-1]}
    assert copied == set(re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.MULTILINE))
    assert all((ROOT / name).exists() for name in copied)


def test_compose_publishes_ports_on_loopback_only():
    ports = [port for service in COMPOSE.values() for port in service.get("ports", ())]
    assert len(ports) == 4
    assert all(port.startswith("127.0.0.1:") for port in ports)


@pytest.mark.parametrize("name", OURS)
def test_each_compose_command_parses_and_finds_its_files(name):
    service = OURS[name]
    words = shlex.split(service["command"])
    parse(words)
    assert service["image"] == IMAGE
    advertised = COMPOSE["kafka"]["environment"]["KAFKA_ADVERTISED_LISTENERS"]
    assert f"://{Connection.from_environment(environment=service['environment']).bootstrap}" in advertised
    mounts = {volume.split(":")[1]: volume.split(":")[0] for volume in service["volumes"]}
    for path in (PurePosixPath(word) for word in words if word.startswith("/")):
        source = mounts[str(path.parent)]
        assert (ROOT / source / path.name).exists() if source.startswith("./") else path.name == "riverton"


def test_prometheus_scrapes_each_compose_service_where_it_listens():
    (job,) = yaml.safe_load((ROOT / "deploy" / "prometheus" / "prometheus.yml").read_text())["scrape_configs"]
    (found,) = job["dns_sd_configs"]
    assert set(SERVICES) <= set(found["names"]) <= {*SERVICES, RECORDER}
    for name in (*SERVICES, RECORDER):
        args = parse(shlex.split(COMPOSE[name]["command"]))
        assert (args.service, args.host, args.port) == (name, "0.0.0.0", found["port"])
        assert f":{args.port}/readyz" in COMPOSE[name]["healthcheck"]["test"][-1]


def test_the_recorder_can_write_its_database_in_compose():
    folder = PurePosixPath(re.search(r":-(.*)}", COMPOSE[RECORDER]["environment"]["MOVEUP_DATABASE"])[1]).parent
    assert f"record:{folder}" in COMPOSE[RECORDER]["volumes"]
    assert re.search(rf"install --directory --owner moveup .* {folder}\b", DOCKERFILE)


@pytest.fixture(scope="module", params=[(), (RECORDER,)], ids=["as shipped", "with the recorder"])
def optional(request):
    return request.param


@pytest.fixture(scope="module")
def manifests(optional, tmp_path_factory):
    if not shutil.which("kubectl"):
        pytest.skip("install kubectl")
    folder = shutil.copytree(ROOT / "deploy" / "kubernetes", tmp_path_factory.mktemp("deploy") / "kubernetes")
    kustomization = yaml.safe_load((folder / "kustomization.yaml").read_text())
    kustomization["resources"] += [f"{name}.yaml" for name in optional]
    (folder / "kustomization.yaml").write_text(yaml.safe_dump(kustomization))
    command = ["kubectl", "kustomize", str(folder)]
    return list(yaml.safe_load_all(subprocess.run(command, capture_output=True, text=True, check=True).stdout))


def test_the_manifests_fit_the_kubernetes_schemas(manifests):
    import kubernetes_validate

    for manifest in manifests:
        kubernetes_validate.validate(manifest, "1.33", strict=True)
    with pytest.raises(kubernetes_validate.ValidationError):
        kubernetes_validate.validate(manifests[0] | {"misspelt": 1}, "1.33", strict=True)


def test_each_pod_runs_one_service_with_probes_on_its_port(manifests, optional):
    (settings,) = (manifest["data"] for manifest in manifests if manifest["kind"] == "ConfigMap")
    user = {"MOVEUP_SASL_USERNAME": "user", "MOVEUP_SASL_PASSWORD": "password"}
    assert Connection.from_environment(environment=settings | user).protocol == "SASL_SSL"
    served = []
    for pod in (manifest["spec"]["template"] for manifest in manifests if manifest["kind"] == "Deployment"):
        (container,) = pod["spec"]["containers"]
        args = parse(container["args"])
        served.append(args.service)
        assert pod["metadata"]["labels"]["app.kubernetes.io/component"] == args.service
        assert (container["image"], container["ports"]) == (IMAGE, [{"name": "http", "containerPort": args.port}])
        assert container["livenessProbe"]["httpGet"] == {"path": "/healthz", "port": "http"}
        assert container["readinessProbe"]["httpGet"] == {"path": "/readyz", "port": "http"}
        assert pod["spec"]["securityContext"]["runAsNonRoot"]
        mounts = {mount["mountPath"] for mount in container["volumeMounts"]}
        assert {
            path.parent.as_posix() for path in (*args.folders, PurePosixPath(settings["MOVEUP_TLS_CA_FILE"]))
        } <= mounts
    assert sorted(served) == sorted([*SERVICES, *optional])
