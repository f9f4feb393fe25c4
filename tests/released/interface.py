"""Lists the public interface of whichever karri is installed. At a release, its output is kept:

python tests/released/interface.py > tests/released/VERSION.json
"""

import dataclasses
import inspect
import json
import tempfile
from pathlib import Path

import click
from click.testing import CliRunner

import karri
from karri.cli import main

VIEWS = "select view_name from duckdb_views() where not internal order by 1"


def _signature(function):
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def _members(kind):
    """A signature for each method, and None for each attribute."""
    names = [name for name in dir(kind) if not name.startswith("_")]
    if dataclasses.is_dataclass(kind):
        names += [field.name for field in dataclasses.fields(kind) if not field.name.startswith("_")]
    members = {name: getattr(kind, name, None) for name in sorted(names)}
    return {
        name: _signature(member) if inspect.isfunction(member) else None for name, member in members.items()
    }


def _python(db):
    run = db.run("demo-door-to-door")
    returned = [type(run.verify()), type(run.explain(run.log()["request_id"][0])), type(db.report(run))]
    exported = {name: getattr(karri, name) for name in karri.__all__}
    found = {name: _signature(each) if inspect.isfunction(each) else None for name, each in exported.items()}
    found |= {kind.__name__: _signature(kind) for kind in (karri.Parameters, karri.Database)}
    for kind in (*filter(inspect.isclass, exported.values()), *returned):
        if not issubclass(kind, Exception):
            found |= {f"{kind.__name__}.{name}": member for name, member in _members(kind).items()}
    return found


def _commands(command, words):
    """For each command, its arguments in order and its flags, with how they are given."""
    found = {" ".join(words): [argument.name for argument in command.params if argument.opts[0][0] != "-"]}
    for option in command.params:
        for flag in option.opts + option.secondary_opts:
            if flag.startswith("-"):
                traits = ["switch" if option.is_flag else "value", *getattr(option.type, "choices", ())]
                found[" ".join((*words, flag))] = traits
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            found |= _commands(command.get_command(context, name), (*words, name))
    return found


def _columns(db):
    run = db.run("demo-door-to-door")
    frames = {view: db.sql(f"from {view} limit 0") for view in db.sql(VIEWS).to_series()}
    frames |= {"runs()": db.runs(), "instances()": db.instances(), "statistics()": run.statistics()}
    return {
        name: [f"{column} {kind}" for column, kind in frame.schema.items()] for name, frame in frames.items()
    }


def describe(db):
    """`db` holds a run named demo-door-to-door."""
    return {"python": _python(db), "commands": _commands(main, ("karri",)), "columns": _columns(db)}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "demo.duckdb")
        CliRunner().invoke(main, ["demo", "--db", str(path)], catch_exceptions=False)
        parts = describe(karri.open(path))
    lines = {
        part: ",\n".join(f"  {json.dumps(name)}: {json.dumps(value)}" for name, value in entries.items())
        for part, entries in parts.items()
    }
    print("{\n" + ",\n".join(f'"{part}": {{\n{text}\n}}' for part, text in lines.items()) + "\n}")
