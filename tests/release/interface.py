"""Lists what a user's program can depend on, as flat sets of names.

It runs on the release, to make the fixture, and on today's code. So it goes only through what both have.
"""

import contextlib
import inspect
import io
import json
import re
import shutil
import sys
from importlib import import_module
from pathlib import Path

from moveup_services.cli.main import COMMANDS, main

IMPORTS = (
    "moveup.dispatch.board.Board",
    "moveup.importing.files.read_call_log",
    "moveup.importing.files.import_log.ImportLog",
    "moveup.importing.files.mapping.RoadOptions",
    "moveup.importing.files.options.TableOptions",
    "moveup.importing.files.osm.read_osm",
    "moveup.importing.files.sites.read_stations",
    "moveup.policies.parameters",
    "moveup.region.folder.save_region",
    "moveup.region.travel.roads.RoadTravel",
    "moveup.relocation.fuzzy_ahp.fuzzy_weights",
    "moveup.relocation.situation.Advice",
    "moveup.relocation.situation.Situation",
    "moveup.simulation.cad.Cad",
    "moveup.simulation.city.CityPlan",
    "moveup.simulation.city.generate_city",
    "moveup.simulation.conditions.Conditions",
    "moveup.simulation.simulator.simulate",
    "moveup.simulation.synthetic.synthetic_calls",
)
"""The paths that a released manual shows, besides `moveup.__all__`."""

OFFLINE_COMMANDS = {
    "region build": "{scratch}/built --name built --timezone Europe/Paris --stations {examples}/riverton/stations.csv "
    "--hospitals {examples}/riverton/hospitals.geojson --calls {examples}/riverton/calls.csv --to 2024-10-23",
    "region check": "{region} --html {scratch}/check.html",
    "compare": "{region} --calls {examples}/riverton/calls.csv --from 2024-11-03 --units 7 --workers 1 "
    "--policies static,dmexclp,default",
    "tune": "{region} --calls {examples}/riverton/calls.csv --to 2024-10-21 --units 7 --workers 1 --runs 6 "
    "--policies dmexclp --dry-run",
    "plan compliance": "{region} --units 3 --service-minutes 55",
    "plan robust": "{region} --units 7 --points 2 --alpha 0.3 --gap 0.2 --time-limit 120",
    "plan reliable": "--nodes {examples}/arkat/nodes.csv --edges {examples}/arkat/edges.csv --sites 2 --servers 3 "
    "--service-rate 70 --max-points 2",
    "doctor": "{region}",
    "report": "{region} --database {scratch}/record.sqlite",
}
_DATA_KEY = re.compile(r"[A-Z]{3}|[\d.]+|[\da-f]{15}")  # a station, a number or a zone


def printed(*words):
    with contextlib.redirect_stdout(io.StringIO()) as output, contextlib.suppress(SystemExit):
        main(list(words))
    return output.getvalue()


def flags():
    """Such as `serve --clock`, and `serve choice wall`."""
    for command in COMMANDS:
        usage = printed(*command.split(), "--help").split("\n\n")[0]
        yield from (f"{command} {flag}" for flag in re.findall(r"--[a-z][\w-]*", usage))
        for choices in re.findall(r"\{(.*?)\}", usage):
            yield from (f"{command} choice {choice}" for choice in choices.split(","))


def python_names():
    """Each name with its members, and each argument by name and, where it can be passed so, by position."""
    import moveup

    for path in (*IMPORTS, *(f"moveup.{name}" for name in moveup.__all__)):
        module, _, name = path.rpartition(".")
        found = getattr(import_module(module), name)
        yield path
        if inspect.isfunction(found) or name in ("Engine", "Choice", "CityPlan", "Cad", "Conditions"):
            yield from _arguments(path, found)
        if inspect.isclass(found):
            for owner in (each for each in found.__mro__ if each.__module__.startswith("moveup")):
                for member in {*vars(owner), *vars(owner).get("__annotations__", ())}:
                    if not member.startswith(("_", "model_")):
                        yield f"{path}.{member}"
                        if inspect.isroutine(method := getattr(found, member, None)):
                            yield from _arguments(f"{path}.{member}", method)


def _arguments(path, function):
    with contextlib.suppress(TypeError, ValueError):  # a cached property has no signature
        for position, parameter in enumerate(inspect.signature(function).parameters.values()):
            yield f"{path}({parameter.name})"
            if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
                yield f"{path}({parameter.name} at {position})"
            if parameter.default is not parameter.empty:
                yield f"{path}({parameter.name} is optional)"


def json_fields(value, path):
    """The path of every field in a document. Keys that are data count as one."""
    if isinstance(value, dict):
        for key, inner in value.items():
            name = f"{path}.{'*' if _DATA_KEY.fullmatch(key) else key}"
            yield name
            yield from json_fields(inner, name)
    elif isinstance(value, list):
        for inner in value:
            yield from json_fields(inner, f"{path}[]")


def json_output(command, **folders):
    words = [word.format(**folders) for word in OFFLINE_COMMANDS[command].split()]
    return json_fields(json.loads(printed(*command.split(), *words, "--json")), command)


def schema_fields(schema, path, root=None):
    """Each field of a JSON Schema, and each value of its closed lists."""
    root = root or schema
    if reference := schema.get("$ref"):
        schema = root
        for step in reference.split("/")[1:]:
            schema = schema[step]
    yield from (f"{path}={value}" for value in schema.get("enum", [schema["const"]] if "const" in schema else []))
    for name, inner in schema.get("properties", {}).items():
        yield f"{path}.{name}"
        yield from schema_fields(inner, f"{path}.{name}", root)
    for key in ("items", "additionalProperties"):
        if isinstance(schema.get(key), dict):
            yield from schema_fields(schema[key], f"{path}[]", root)
    for inner in (*schema.get("anyOf", ()), *schema.get("oneOf", ())):
        yield from schema_fields(inner, path, root)


def routes(openapi):
    """With their parameters, statuses and the fields of their answers. The console's own routes may change."""
    for path, methods in openapi["paths"].items():
        for method in {"get", "post"} & methods.keys() if not path.startswith("/console") else ():
            operation = methods[method]
            yield (route := f"{method.upper()} {path}")
            yield from (f"{route} ?{parameter['name']}" for parameter in operation.get("parameters", ()))
            yield from (f"{route} takes {kind}" for kind in operation.get("requestBody", {}).get("content", ()))
            for status, response in operation["responses"].items():
                yield f"{route} {status}"
                for content in response.get("content", {}).values() if status.startswith("2") else ():
                    fields = schema_fields(content.get("schema", {}), f"{route} {status}", openapi)
                    yield from (field for field in fields if field.count(".") < 3 and "=" not in field)


def metrics(page):
    """From the table in the manual's page on monitoring, which another test holds to the code."""
    for name, kind, labels in re.findall(r"^\| `(\w+)` \| (gauge|counter|histogram) \|(.*?)\|", page, re.MULTILINE):
        yield f"moveup_{name} {kind}"
        yield from (f"moveup_{name} by {label}" for label in re.findall(r"\w+", labels))


if __name__ == "__main__":
    region, scratch = sys.argv[1:]
    shutil.copy(Path(region).with_name("record.sqlite"), scratch)
    manual = "".join(page.read_text() for page in Path("docs").glob("*.md"))
    schemas = {path.name.split(".")[0]: json.loads(path.read_text()) for path in Path("schemas").glob("*.schema.json")}
    folders = {"region": region, "scratch": scratch, "examples": "examples"}
    found = {
        "flags": flags(),
        "python": python_names(),
        "output": (field for command in OFFLINE_COMMANDS for field in json_output(command, **folders)),
        "messages": (field for name, schema in schemas.items() for field in schema_fields(schema, name)),
        "routes": routes(json.loads(Path("schemas/openapi.json").read_text())),
        "metrics": metrics(Path("docs/monitoring.md").read_text()),
        "variables": re.findall(r"MOVEUP_[A-Z_]*[A-Z]\b", manual),
    }
    print(json.dumps({part: sorted(set(names)) for part, names in found.items()}, indent=0))
