"""Finding a policy by its name."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module
from importlib.metadata import entry_points
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from typing import Any

from .dispatch.board import DispatchPolicy
from .errors import InputError
from .region.policy_parameters import parameters
from .region.region import Region
from .relocation.situation import RelocationPolicy

__all__ = ["DISPATCH", "RELOCATION", "Policy", "as_policy", "load_policy", "parameters"]

RELOCATION = {
    "default": "moveup.relocation.default.policy:Default",
    "static": "moveup.relocation.static.policy:Static",
    "dmexclp": "moveup.relocation.dmexclp:Dmexclp",
    "priority_list": "moveup.relocation.priority_list:PriorityList",
    "zhang": "moveup.relocation.zhang:Zhang",
    "hajiali": "moveup.relocation.hajiali.policy:Hajiali",
    "compliance": "moveup.relocation.compliance.policy:Compliance",
}
DISPATCH = {
    "default": "moveup.dispatch.default:DefaultDispatch",
    "nearest": "moveup.dispatch.nearest:Nearest",
    "centrality": "moveup.dispatch.centrality:Centrality",
    "hybrid": "moveup.dispatch.hybrid:Hybrid",
}


@dataclass(frozen=True)
class Policy:
    """How units are posted and how they are sent."""

    name: str
    relocation: RelocationPolicy
    dispatch: DispatchPolicy


def load_policy(name: str, region: Region) -> Policy:
    """`RELOCATION+DISPATCH`, or either alone, with `static` or `nearest` for the other half.

    A part is a name of ours, an entry point in the group `moveup.policies`, `package.module:Class` or `file.py:Class`.
    """
    first, plus, second = name.partition("+")
    if plus:
        relocation, dispatch = _make(first, RELOCATION, region), _make(second, DISPATCH, region)
        if not hasattr(relocation, "plan") or not hasattr(dispatch, "choose"):
            raise InputError(f"policy {name!r}: put a relocation policy before the + and a dispatch policy after it")
        return Policy(name, relocation, dispatch)
    if name in RELOCATION and name in DISPATCH:
        return Policy(name, _make(name, RELOCATION, region), _make(name, DISPATCH, region))
    return as_policy(_make(name, RELOCATION, region), region, name)


def as_policy(part: Any, region: Region, name: str) -> Policy:
    """Complete an object that has `plan`, `choose` or both."""
    if not hasattr(part, "plan") and not hasattr(part, "choose"):
        raise InputError(f"policy {name!r} needs a method plan(situation) or choose(board)")
    return Policy(
        name,
        part if hasattr(part, "plan") else _make("static", RELOCATION, region),
        part if hasattr(part, "choose") else _make("nearest", DISPATCH, region),
    )


def _make(name: str, preferred: Mapping[str, str], region: Region) -> Any:
    target = preferred.get(name) or RELOCATION.get(name) or DISPATCH.get(name) or name
    if ":" not in target:
        installed = {entry.name: entry.value for entry in entry_points(group="moveup.policies")}
        if name not in installed:
            known = ", ".join(RELOCATION | DISPATCH | installed)
            raise InputError(f"no policy is named {name!r}. Use one of {known}, or your own as file.py:Class.")
        target = installed[name]
    source, _, attribute = target.rpartition(":")
    try:
        make = getattr(_import(source), attribute)
    except (ImportError, AttributeError, OSError, SyntaxError) as error:
        raise InputError(f"policy {name!r} could not be loaded: {error}") from None
    return make(region)


def _import(source: str) -> Any:
    if not source.endswith(".py"):
        return import_module(source)
    spec = spec_from_file_location(f"moveup_policy_{Path(source).stem}", source)
    assert spec is not None and spec.loader is not None
    module = sys.modules[spec.name] = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
