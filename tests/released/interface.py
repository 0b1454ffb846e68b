"""The public interface as plain data, so that a release's can be kept and compared with today's."""

import inspect
from dataclasses import fields
from enum import Enum
from typing import get_args

import typer
from pydantic import BaseModel

import solar
from solar.cli.main import app
from solar.job.schema import Job
from solar.stations.hints import Hints


def commands():
    """For each command, its arguments in order and its options by their flags."""
    root = typer.main.get_command(app)
    described = {}
    for name, command in {"": root, **root.commands}.items():
        arguments = [one for one in command.params if one.param_type_name == "argument"]
        options = [one for one in command.params if one.param_type_name == "option"]
        described[name] = {f"argument {place}": _parameter(one) for place, one in enumerate(arguments)}
        described[name] |= {flag: _parameter(one) for one in options for flag in one.opts + one.secondary_opts}
    return described


def functions():
    found = {name: getattr(solar, name) for name in solar.__all__}
    return {name: _signature(one) for name, one in found.items() if inspect.isfunction(one)}


def errors():
    found = {name: getattr(solar, name) for name in solar.__all__}
    return {
        name: {"exit_status": one.exit_status, "bases": [base.__name__ for base in one.__mro__[1:]]}
        for name, one in found.items()
        if inspect.isclass(one)
    }


def job_keys(section=Job):
    keys = {}
    for name, field in section.model_fields.items():
        keys[name] = {"required": field.is_required()}
        if isinstance(field.default, str | int | float):
            keys[name]["default"] = field.default
        for inner in _sections_in(field.annotation):
            keys |= {f"{name}.{key}": value for key, value in job_keys(inner).items()}
    return keys


def interface():
    return {
        "commands": commands(),
        "functions": functions(),
        "errors": errors(),
        "job": job_keys(),
        "reading": [field.name for field in fields(Hints)],  # the further keywords of `solar.validate`
    }


def _parameter(one):
    return {
        "required": one.required,
        "values": 0 if getattr(one, "is_flag", False) else one.nargs,
        "repeatable": one.multiple,
        "default": None if one.default is None else str(one.default),
        "choices": list(map(str, type(one.default))) if isinstance(one.default, Enum) else [],
        "environment": one.envvar,
    }


def _signature(function):
    described = {}
    for place, one in enumerate(inspect.signature(function).parameters.values()):
        described[one.name] = {"kind": one.kind.name, "default": repr(one.default)}
        described[one.name]["required"] = one.default is one.empty and one.kind != one.VAR_KEYWORD
        if one.kind == one.POSITIONAL_OR_KEYWORD:
            described[one.name]["place"] = place
    return described


def _sections_in(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [section for part in get_args(annotation) for section in _sections_in(part)]
