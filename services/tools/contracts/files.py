"""Every generated file, by its path in the repository."""

import json

from ...gateway import openapi_document
from .examples import examples
from .message_schemas import asyncapi, json_schemas
from .settings_page import settings_page


def generated_files() -> dict[str, str]:
    samples = examples()
    documents = {f"schemas/{name}.schema.json": schema for name, schema in json_schemas().items()}
    documents |= {f"schemas/examples/{name}.json": sample for name, sample in samples.items()}
    documents["schemas/asyncapi.json"] = asyncapi(samples)
    documents["schemas/openapi.json"] = openapi_document()
    files = {path: json.dumps(document, indent=2) + "\n" for path, document in documents.items()}
    return files | {"docs/settings.md": settings_page()}
