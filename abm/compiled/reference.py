"""Named tuples passed by reference.

Numba spreads a tuple over an argument for every field of every array in it. With hundreds of them
each call is slow to make, and slower still to compile.
"""

from typing import Any

from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, lower_getattr_generic, models, register_model

from abm.compiled.jit import instruction


class _Reference(types.Type):  # type: ignore[misc]
    def __init__(self, record: Any) -> None:
        self.record = record
        super().__init__(f"Reference({record.instance_class.__name__})")

    @property
    def key(self) -> Any:
        return self.record


@register_model(_Reference)
class _Pointer(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.record).get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, kind: _Reference, name: str) -> Any:
        return dict(zip(kind.record.fields, kind.record, strict=True)).get(name)


def _field(context: Any, builder: Any, kind: _Reference, pointer: Any, name: str) -> Any:
    return builder.load(cgutils.gep_inbounds(builder, pointer, 0, kind.record.fields.index(name)))


lower_getattr_generic(_Reference)(_field)


@instruction
def reference(typing_context: Any, record: Any) -> Any:
    """Valid until the caller returns. None stays None."""
    if record == types.none:
        return record(record), lambda context, builder, signature, values: values[0]
    return _Reference(record)(record), (
        lambda context, builder, signature, values: cgutils.alloca_once_value(builder, values[0])
    )
