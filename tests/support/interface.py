"""The public interface as a list of promises. Run as a module to record new ones."""

import dataclasses
import inspect
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import typer

import ambeat
import ambeat.live
from tests.support.clinic import SERVER, server_env

RECORD = Path(__file__).parents[1] / "fixtures" / "interface.json"
_SERVER_FLAGS = """
import django, json
django.setup()
from django.core.management import get_commands, load_command_class
from django.core.management.base import BaseCommand
common = {a.dest for a in BaseCommand().create_parser("", "")._actions}
print(json.dumps({
    name: [(a.option_strings or [a.dest], a.required) for a in flags if a.dest not in common]
    for name, app in get_commands().items() if app.startswith("ambeat_server")
    for flags in [load_command_class(app, name).create_parser("", name)._actions]
}))
"""


def promises():
    """Return what is offered, which may only grow, and what is demanded, which may not."""
    lines = sorted({*_python(), *_commands(), *_server()})
    return {
        "offered": [line for line in lines if not line.endswith(" required")],
        "demanded": [line for line in lines if line.endswith(" required")],
    }


def breaks(recorded, current):
    """Return what has gone, and what an old name or operation newly demands."""
    gone = sorted(set(recorded["offered"]) - set(current["offered"]))
    new_demands = sorted(set(current["demanded"]) - set(recorded["demanded"]))
    old_owners = {line.partition(": ")[0] for line in recorded["offered"]}
    return gone + [line for line in new_demands if line.partition(": ")[0] in old_owners]


def _python():
    from ambeat import beats, cleaning, movement, waves

    for module in (ambeat, ambeat.live):
        for name in module.__all__:
            yield from _described(f"{module.__name__}.{name}", getattr(module, name))
    for stage in (beats, cleaning, movement, waves):
        yield from (f"{stage.__name__}: method {name}" for name in stage.METHODS)


def _described(name, thing):
    yield f"{name}: exists"
    if inspect.isclass(thing):
        for member in _PUBLIC_MEMBERS.get(thing.__name__) or _members(thing):
            value = getattr(thing, member, None)
            if member in _members(thing):
                yield from _described(
                    f"{name}.{member}", value if inspect.isroutine(value) else None
                )
        if thing.__name__ not in _CONSTRUCTED_BY_USERS:
            return
    if callable(thing):
        for place, parameter in enumerate(inspect.signature(thing).parameters.values()):
            by_place = "" if parameter.kind is parameter.KEYWORD_ONLY else f" at {place}"
            yield f"{name}: takes {parameter.name}{by_place}"
            if parameter.default is parameter.empty:
                yield f"{name}: {parameter.name} required"


_CONSTRUCTED_BY_USERS = ("Recording", "Span", "LiveMonitor")
_PUBLIC_MEMBERS = {
    "AmbeatError": ["args"],
    "Analysis": ["beats", "episodes", "movements", "timeline", "minutes", "reason", "duration_s"],
    "MovementModel": ["predict", "to_bytes", "from_bytes", "labels", "validation"],
}


def _members(kind):
    fields = [f.name for f in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    inherited = dir(tuple) if issubclass(kind, tuple) else []
    return [name for name in {*dir(kind), *fields} - set(inherited) if not name.startswith("_")]


def _commands():
    from ambeat import cli
    from ambeat_mobile import cli as phone_cli

    for program, module in (("ambeat", cli), ("ambeat-phone", phone_cli)):
        root = typer.main.get_command(module.app)
        for name, command in [("", root), *getattr(root, "commands", {}).items()]:
            yield from _flags(
                f"{program} {name}".strip(), [(p.opts, p.required) for p in command.params]
            )


def _flags(command, flags):
    yield f"{command}: exists"
    for spellings, is_required in flags:
        yield from (f"{command}: takes {spelling}" for spelling in spellings)
        if is_required:
            yield f"{command}: {spellings[0]} required"


def _server():
    with tempfile.TemporaryDirectory() as home:
        env = server_env(home, DJANGO_SETTINGS_MODULE="ambeat_server.settings")
        commands = json.loads(
            subprocess.check_output([sys.executable, "-c", _SERVER_FLAGS], env=env)
        )
        api = json.loads(
            subprocess.check_output([*SERVER, "spectacular", "--format=openapi-json"], env=env)
        )
    for name, flags in commands.items():
        yield from _flags(f"ambeat-server {name}", flags)
    for path, operations in api["paths"].items():
        for method, operation in operations.items():
            yield from _operation(
                f"{method.upper()} {path}", operation, api["components"]["schemas"]
            )


def _operation(name, operation, schemas):
    parameters = operation.get("parameters", [])
    yield from _flags(name, [([each["name"]], each.get("required")) for each in parameters])
    for body in operation.get("requestBody", {}).get("content", {}).values():
        for path, kind, is_required in _fields(body["schema"], schemas):
            yield f"{name}: takes body{path} {kind}"
            if is_required:
                yield f"{name}: body{path} required"
    for status, response in operation["responses"].items():
        for media, body in response.get("content", {"nothing": {"schema": {}}}).items():
            if status.startswith("2"):
                fields = _fields(body["schema"], schemas)
                yield from (
                    f"{name}: gives {status} {media}{path} {kind}" for path, kind, _ in fields
                )


def _fields(schema, schemas, path="", is_required=False):
    schema = schema.get("allOf", [schema])[0]
    schema = schemas[schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema
    yield path, schema.get("type", "any"), is_required
    if "items" in schema:
        yield from _fields(schema["items"], schemas, f"{path}[]")
    for name, field in schema.get("properties", {}).items():
        yield from _fields(field, schemas, f"{path}.{name}", name in schema.get("required", ()))


if __name__ == "__main__":
    now = promises()
    if RECORD.exists() and (broken := breaks(json.loads(RECORD.read_text()), now)):
        sys.exit("These would break programs:\n" + "\n".join(broken))
    RECORD.write_text(json.dumps(now, indent=0) + "\n")
