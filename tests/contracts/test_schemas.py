import json
from pathlib import Path

import jsonschema
import pytest

from moveup_services.tools.contracts.files import generated_files

ROOT = Path(__file__).parents[2]
EXAMPLES = sorted((ROOT / "schemas" / "examples").glob("*.json"))


def schema(name):
    return json.loads((ROOT / "schemas" / f"{name}.schema.json").read_text())


def test_the_committed_files_match_the_models():
    committed = [*(ROOT / "schemas").rglob("*.json"), ROOT / "docs" / "settings.md"]
    assert {path.relative_to(ROOT).as_posix(): path.read_text() for path in committed} == generated_files(), (
        "run `make schemas`"
    )


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_each_example_fits_its_schema(path):
    jsonschema.validate(json.loads(path.read_text()), schema(path.stem))


@pytest.mark.parametrize(("name", "left_out"), [("call", "priority"), ("road", "area"), ("gps", "time")])
def test_the_schemas_refuse_what_intake_would(name, left_out):
    example = json.loads((ROOT / "schemas" / "examples" / f"{name}.json").read_text())
    del example[left_out]
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(example, schema(name))
