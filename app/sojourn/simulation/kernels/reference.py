"""Lets kernels pass a named tuple of arrays by its address.

numba passes a tuple member by member, and an array as seven words. With a whole `State` in every call,
compiling took several times as long.
"""

from typing import TYPE_CHECKING, Any, TypeVar

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

Members = TypeVar("Members")


class Reference(types.Type):  # type: ignore[misc]
    """The address of a named tuple, whose members are read as the tuple's own are."""

    def __init__(self, members: Any) -> None:
        self.members = members
        super().__init__(f"Reference({members})")

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        return f"Reference{self.members.instance_class.__name__}", ()


@register_model(Reference)
class _Pointer(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, reference: Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.members).get_value_type().as_pointer())


@infer_getattr
class _MemberTypes(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        return dict(zip(reference.members.fields, reference.members, strict=True)).get(name)


@lower_getattr_generic(Reference)  # type: ignore[untyped-decorator]
def _load_member(context: Any, builder: Any, reference: Reference, address: Any, name: str) -> Any:
    return builder.load(cgutils.gep_inbounds(builder, address, 0, reference.members.fields.index(name)))


if TYPE_CHECKING:

    def by_reference(members: Members) -> Members: ...

else:

    @intrinsic
    def by_reference(typing_context, members):
        """A reference that holds until the calling kernel returns."""

        def store(context, builder, signature, arguments):
            return cgutils.alloca_once_value(builder, arguments[0])

        return Reference(members)(members), store
