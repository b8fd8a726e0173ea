"""A program written against any release still finds all that it uses."""

import re
import shutil
from pathlib import Path

import pytest

from moveup_services.gateway import openapi_document
from moveup_services.tools.contracts.message_schemas import json_schemas
from tests.release import interface
from tests.release.stored import RELEASES, SECOND

ROOT = Path(__file__).parents[2]
INTERFACES = [release.document("interface") for release in RELEASES]
RELEASED = {part: {name for each in INTERFACES for name in each[part]} for part in INTERFACES[0]}


def gone(part, today, prefix=""):
    released = {name for name in RELEASED[part] if name.startswith(prefix)}
    assert released
    return sorted(released - set(today))


def test_every_command_keeps_its_flags_and_choices():
    assert gone("flags", interface.flags()) == []


def test_every_import_path_keeps_its_members_and_arguments():
    assert gone("python", interface.python_names()) == []


def test_every_message_keeps_its_fields_and_words():
    fields = [field for name, schema in json_schemas().items() for field in interface.schema_fields(schema, name)]
    assert gone("messages", fields) == []
    closed_lists = {field.split("=")[0] for field in RELEASED["messages"] if "=" in field}
    outputs = ("dispatch.", "relocation.", "coverage.")
    grown = [f for f in fields if f.startswith(outputs) and f.split("=")[0] in closed_lists and "=" in f]
    assert set(grown) <= set(RELEASED["messages"]), "a reader that holds us to the released schema would refuse these"


def test_every_route_keeps_its_parameters_statuses_and_fields():
    assert gone("routes", interface.routes(openapi_document())) == []


def test_every_metric_keeps_its_type_and_labels():
    assert gone("metrics", interface.metrics((ROOT / "docs" / "monitoring.md").read_text())) == []


def test_every_environment_variable_is_still_in_the_manual():
    manual = "".join(page.read_text() for page in (ROOT / "docs").glob("*.md"))
    assert gone("variables", re.findall(r"MOVEUP_[A-Z_]*[A-Z]\b", manual)) == []


@pytest.mark.slow
@pytest.mark.parametrize("command", interface.OFFLINE_COMMANDS)
def test_a_command_runs_on_the_released_folder_and_keeps_its_json_fields(command, tmp_path, monkeypatch):
    monkeypatch.delenv("MOVEUP_BOOTSTRAP", raising=False)
    region = shutil.copytree(SECOND.region, tmp_path / "riverton")
    shutil.copy(SECOND.fixtures / "record.sqlite", tmp_path)
    today = interface.json_output(command, region=region, scratch=tmp_path, examples=ROOT / "examples")
    assert gone("output", today, f"{command}.") == []
