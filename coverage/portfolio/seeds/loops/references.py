"""Teaches numba to pass a named tuple by its address. Only `native` imports this, as it needs numba.

numba passes a tuple field by field, and a `Search` has some 250 of them. With one address in their place, the
loops compile several times as quickly.
"""

from collections.abc import Callable
from typing import Any

from numba import extending
from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate

_numba: Any = extending  # these decorators have no annotations
_emit: Any = cgutils


class Reference(types.Type):
    def __init__(self, fields: Any) -> None:
        self.fields = fields
        super().__init__(f"Reference({fields.instance_class.__name__})")

    def member(self, name: str) -> Any:
        """A tuple within is passed by its address too."""
        found = self.fields.types[self.fields.fields.index(name)]
        return Reference(found) if isinstance(found, types.BaseNamedTuple) else found


def _model(manager: Any, reference: Reference) -> Any:
    address = manager.lookup(reference.fields).get_value_type().as_pointer()
    return _numba.models.PrimitiveModel(manager, reference, address)


class _Members(AttributeTemplate):
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:  # type: ignore[override]
        return reference.member(name)


def _read_member(context: Any, builder: Any, reference: Reference, address: Any, name: str) -> Any:
    member = _emit.gep_inbounds(builder, address, 0, reference.fields.fields.index(name))
    return member if isinstance(reference.member(name), Reference) else builder.load(member)


def _address_of(typing: Any, fields: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _emit.alloca_once_value(builder, arguments[0])

    return Reference(fields)(fields), emit


def define(by_reference: Callable[..., Any], options: dict[str, Any]) -> None:
    """Makes compiled code take the address of its argument where it calls this function."""
    _numba.register_model(Reference)(_model)
    _numba.infer_getattr(_Members)
    _numba.lower_getattr_generic(Reference)(_read_member)
    address_of = _numba.intrinsic(_address_of)

    def implementation(fields: Any) -> Any:
        return lambda fields: address_of(fields)

    # It is inlined, so that the tuple lives as long as the caller does.
    _numba.overload(by_reference, jit_options=options, inline="always", strict=False)(implementation)
