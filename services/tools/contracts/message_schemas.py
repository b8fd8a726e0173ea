"""JSON Schema for each public message, and the AsyncAPI 3 document that ties them to topics."""

from importlib.metadata import version
from typing import Any

from pydantic import TypeAdapter

from moveup.messages.dead_letters import DeadLetter
from moveup.messages.decisions import DestinationDecision, DispatchDecision, RelocationDecision
from moveup.messages.events import EVENT_MODELS
from moveup.messages.state import FleetState

from ...runtime.records.topics import INPUTS, Topic

_OUTPUTS: dict[str, tuple[Topic, type]] = {
    "dispatch": (Topic.DISPATCH, DispatchDecision),
    "relocation": (Topic.RELOCATION, RelocationDecision),
    "destination": (Topic.DESTINATION, DestinationDecision),
    "coverage": (Topic.COVERAGE, FleetState),
    "dead-letter": (Topic.DEAD_LETTERS, DeadLetter),
}
_ABOUT = """\
Send events as plain JSON, with any key or none, to the topics that moveup receives. Read decisions from the topics \
that it sends, with isolation.level=read_committed. Order the decision topics by `sequence`: for a unit, the \
highest stands. Ignore fields that you do not know. The prefix `moveup.` is a setting."""


def json_schemas() -> dict[str, dict[str, Any]]:
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    inputs = {str(name): dialect | model.model_json_schema() for name, model in EVENT_MODELS.items()}
    return inputs | {
        name: dialect | TypeAdapter(model).json_schema(mode="serialization") for name, (_, model) in _OUTPUTS.items()
    }


def asyncapi(examples: dict[str, Any]) -> dict[str, Any]:
    topics = INPUTS | {name: topic for name, (topic, _) in _OUTPUTS.items()}
    return {
        "asyncapi": "3.0.0",
        "info": {"title": "moveup", "version": version("moveup"), "description": _ABOUT},
        "defaultContentType": "application/json",
        "servers": {"trial": {"host": "127.0.0.1:9092", "protocol": "kafka", "description": "`moveup broker`"}},
        "channels": {
            name: {
                "address": f"moveup.{topic}",
                "messages": {
                    name: {"payload": {"$ref": f"./{name}.schema.json"}, "examples": [{"payload": examples[name]}]}
                },
            }
            for name, topic in topics.items()
        },
        "operations": {
            name: {"action": "receive" if name in INPUTS else "send", "channel": {"$ref": f"#/channels/{name}"}}
            for name in topics
        },
    }
