"""How the kernel is compiled and cached. No other module imports Numba."""

# Numba's interface for extensions has no annotations.
# mypy: disable-error-code="no-untyped-call, untyped-decorator, override, call-arg"

import hashlib
import inspect
import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import cgutils, event, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_getattr_generic,
    models,
    overload,
    register_jitable,
    register_model,
)

T = TypeVar("T")
Function = TypeVar("Function", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"fastmath": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_sources = set(Path(__file__).parent.glob("*.py"))


def compiled(function: Function) -> Function:
    """Let the kernel call a function. It stays plain Python for every other caller, such as a live policy."""
    _sources.add(Path(inspect.getfile(function)))
    register_jitable(**_OPTIONS)(function)
    return function


def entry_point(function: Callable[[T], None]) -> Callable[[T], None]:
    """A compiled function of one named tuple, as Python calls it. It releases the GIL.

    Numba's cache watches only the file of the function that it is given, but its key includes the closure. So the
    closure holds a digest of every source. With no folder that can be written to, each process compiles for itself.
    """
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(_sources))).hexdigest()

    def enter(values: T) -> None:
        if digest:
            function(_by_reference(values))

    try:
        native: Any = numba.njit(enter, cache=True, nogil=True, **_OPTIONS)
    except RuntimeError:
        native = numba.njit(enter, nogil=True, **_OPTIONS)
        _Notice.text = "Compiling the fast model. To do so only once, set NUMBA_CACHE_DIR to a writable folder."
    event.register("numba:compile", _Notice(native))
    return native  # type: ignore[no-any-return]


class _Notice(event.Listener):
    text = "Compiling the fast model. This takes under a minute, and is done once."

    def __init__(self, native: Any) -> None:
        self._native = native

    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"] is self._native:
            logging.getLogger(__name__).warning(self.text)

    def on_end(self, ended: Any) -> None:
        pass


# Numba passes a tuple by value, and counts references to each array in it, at every call. For the kernel's state that
# would cost more than the simulation does. What follows passes it by address instead, as a struct is passed in C.


class _Reference(types.Type):
    def __init__(self, fields: Any) -> None:
        self.fields = fields
        super().__init__(f"{fields.instance_class.__name__}&")

    @property
    def key(self) -> Any:
        return self.fields


@register_model(_Reference)
class _ReferenceModel(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: _Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.fields).get_value_type().as_pointer())


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        field = reference.fields[reference.fields.fields.index(name)]
        return _Reference(field) if isinstance(field, types.BaseNamedTuple) else field


@lower_getattr_generic(_Reference)
def _read_field(context: Any, builder: Any, reference: _Reference, address: Any, name: str) -> Any:
    """An array comes out with no owner, so that no reference is counted: the caller in Python keeps it alive."""
    index = reference.fields.fields.index(name)
    field, pointer = reference.fields[index], cgutils.gep_inbounds(builder, address, 0, index)
    if isinstance(field, types.BaseNamedTuple):
        return pointer
    if not isinstance(field, types.Array):
        return builder.load(pointer)
    array = context.make_array(field)(context, builder, builder.load(pointer))
    array.meminfo = cgutils.get_null_value(array.meminfo.type)
    return array._getvalue()


@intrinsic
def _address_of(typing_context: Any, values: Any) -> Any:
    return _Reference(values)(values), lambda context, builder, _, given: cgutils.alloca_once_value(builder, given[0])


def _by_reference(values: T) -> T:
    return values


overload(_by_reference, inline="always")(lambda values: lambda values: _address_of(values))
