"""The OpenAPI document, with every schema generated from the model that the route really uses."""

from importlib.metadata import version
from typing import Any, get_args

from pydantic import BaseModel, TypeAdapter
from pydantic.json_schema import JsonSchemaMode

from moveup.messages.events import EVENT_MODELS
from moveup.messages.state import FleetState

from .envelopes import BATCH, LINES, STRUCTURED
from .guards import bodies
from .guards.limits import LARGEST_BODY_BYTES, MOST_EVENTS
from .hospitals import HospitalList

Schema = dict[str, Any]
_ERRORS = {
    400: "The query or the body's encoding is wrong.",
    401: "The token is missing or wrong.",
    403: "The token lacks the permission, or the request came from another site's page.",
    404: "No such region or type, or nothing has been heard of the region yet.",
    409: "The decision does not stand, it has an answer already, or the unit chosen cannot go.",
    412: "With `if_free`: the unit chosen is not free.",
    410: "The cursor cannot be served. Ask again without `after`.",
    413: f"Over {LARGEST_BODY_BYTES:,} bytes or {MOST_EVENTS:,} events. Nothing was stored.",
    415: "The body is not declared as JSON.",
    422: "The body is not valid.",
    429: "Over the rate limit. Nothing was stored; `Retry-After` says when to send it again.",
    503: "Kafka did not answer. Send the request again.",
}


def openapi_document() -> Schema:
    """OpenAPI 3.1, as served at /openapi.json."""
    events = {"anyOf": [_ref(model) for model in EVENT_MODELS.values()]}
    region = "/v1/regions/{region}"
    paths = {
        "/v1/events": {"post": _publishing("publishEvents", "Publish events that each have a `type`", events)},
        **{
            f"/v1/events/{kind}": {
                "post": _publishing(f"publish{model.__name__}s", f"Publish `{kind}` events", _ref(model))
            }
            for kind, model in EVENT_MODELS.items()
        },
        "/v1/regions": {"get": _operation("listRegions", "List the regions", "any", bodies.RegionList)},
        f"{region}/state": {"get": _operation("getState", "The newest `coverage` message", "view", FleetState, 404)},
        f"{region}/hospitals": {"get": _operation("getHospitals", "Each hospital's queue", "view", HospitalList, 404)},
        f"{region}/decisions": {
            "get": _operation("getDecisions", "Follow the decisions", "view", bodies.DecisionPage, 400, 404, 410)
            | _query(bodies.DecisionQuery)
        },
        f"{region}/decisions/{{decision_id}}/feedback": {
            "post": _operation(
                "answer", "Accept or reject a decision", "act", bodies.AnswerReceipt, 404, 409, 412, 415, 422
            )
            | _body(_ref(bodies.AnswerRequest))
        },
        f"{region}/controls": {
            "post": _operation(
                "control", "Hold a unit, or close a site or a road", "act", bodies.Receipt, 404, 415, 422
            )
            | _body({"oneOf": [_ref(model) for model in get_args(bodies.Control)]})
        },
        f"{region}/audit": {
            "get": _operation("getAudit", "The history of a call or a unit", "view", bodies.AuditTrail, 400, 404)
            | _query(bodies.AuditQuery)
        },
    }
    return {
        "openapi": "3.1.0",
        "info": {
            "title": "moveup gateway",
            "version": version("moveup"),
            "description": "Events in and decisions out, for a CAD with no Kafka client.",
        },
        "security": [{"token": []}],
        "paths": {path: item | _path_parameters(path) for path, item in paths.items()},
        "components": {
            "securitySchemes": {
                "token": {"type": "http", "scheme": "bearer", "description": "Optional on loopback, until one is set."}
            },
            "schemas": _schemas(),
        },
    }


def _schemas() -> Schema:
    sent = [*EVENT_MODELS.values(), bodies.AnswerRequest, *get_args(bodies.Control)]
    given = [bodies.Problem, bodies.Receipt, bodies.PartialReceipt, bodies.RegionList, bodies.DecisionPage]
    mode: JsonSchemaMode = "validation"  # one schema for each model, since an audit trail quotes the events as sent
    models: list[type] = [*sent, *given, bodies.AnswerReceipt, bodies.AuditTrail, FleetState, HospitalList]
    inputs = [(model.__name__, mode, TypeAdapter[Any](model)) for model in models]
    return dict(TypeAdapter.json_schemas(inputs, ref_template="#/components/schemas/{model}")[1]["$defs"])


def _ref(model: type) -> Schema:
    return {"$ref": f"#/components/schemas/{model.__name__}"}


def _reply(description: str, model: type, media_type: str = "application/problem+json") -> Schema:
    return {"description": description, "content": {media_type: {"schema": _ref(model)}}}


def _operation(name: str, summary: str, permission: str, model: type, *errors: int) -> Schema:
    status, meaning = ("202", "Stored by Kafka.") if issubclass(model, bodies.Receipt) else ("200", "Done.")
    refusals = {str(code): _reply(_ERRORS[code], bodies.Problem) for code in sorted({401, 403, 429, 503, *errors})}
    return {
        "operationId": name,
        "summary": summary,
        "description": f"Permission: {permission}.",
        "responses": {status: _reply(meaning, model, "application/json"), **refusals},
    }


def _publishing(name: str, summary: str, event: Schema) -> Schema:
    operation = _operation(name, summary, "publish, and for feedback and holds also act", bodies.Receipt, 400, 413, 415)
    operation["responses"]["422"] = _reply("Some events were refused. The others are stored.", bodies.PartialReceipt)
    operation["description"] += " For CloudEvents in binary mode, send one event as JSON with its `ce-` headers."
    text = {"type": "string"}
    envelope = {
        "type": "object",
        "required": ["specversion", "id", "source", "type", "data"],
        "properties": {"specversion": {"const": "1.0"}, "id": text, "source": text, "type": text, "data": event},
    }
    schemas = {
        "application/json": {"anyOf": [event, {"type": "array", "items": event, "maxItems": MOST_EVENTS}]},
        LINES[0]: text | {"description": "One event a line."},
        STRUCTURED: envelope,
        BATCH: {"type": "array", "items": envelope, "maxItems": MOST_EVENTS},
    }
    content = {media_type: {"schema": schema} for media_type, schema in schemas.items()}
    return operation | {"requestBody": {"required": True, "content": content}}


def _body(schema: Schema) -> Schema:
    return {"requestBody": {"required": True, "content": {"application/json": {"schema": schema}}}}


def _query(model: type[BaseModel]) -> Schema:
    fields = model.model_json_schema()["properties"]
    return {"parameters": [{"name": name, "in": "query", "schema": schema} for name, schema in fields.items()]}


def _path_parameters(path: str) -> Schema:
    names = [part[1:-1] for part in path.split("/") if part.startswith("{")]
    parameters = [{"name": name, "in": "path", "required": True, "schema": {"type": "string"}} for name in names]
    return {"parameters": parameters} if parameters else {}
