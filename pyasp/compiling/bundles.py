"""A named tuple of arrays, passed to a kernel as one address.

numba passes an array as seven numbers, and tests each index for being negative. With a score of arrays in every
call, that is much of the time to compile and some of the time to run.
"""

import ctypes
import operator
from typing import Any

import numba
import numpy as np
from numba import extending
from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate

_WORD = cgutils.intp_t


class _Bundle:
    """Each member has two words: its address and its length."""

    def __init__(self, members: Any) -> None:
        self._members = members  # keeps them alive
        self._words = np.array([_words(each) for each in members], np.intp)
        self.address = self._words.ctypes.data
        kinds = tuple(zip(members._fields, map(_kind, members), strict=True))
        self._numba_type_ = _BundleType(type(members).__name__, kinds)


def bundled(members: Any) -> Any:
    """What a kernel reads like this named tuple of flat arrays and ctypes functions.

    There an array has only its `len` and its items, by indices from 0.
    """
    return members if numba.config.DISABLE_JIT else _Bundle(members)  # type: ignore[attr-defined]


def _words(member: Any) -> tuple[int, int]:
    if not isinstance(member, np.ndarray):
        return ctypes.cast(member, ctypes.c_void_p).value or 0, 0
    assert member.ndim == 1 and member.flags.c_contiguous
    return member.ctypes.data, len(member)


def _kind(member: Any) -> Any:
    return (
        _ItemsType(numba.from_dtype(member.dtype)) if isinstance(member, np.ndarray) else numba.typeof(member)
    )


class _BundleType(types.Type):
    def __init__(self, name: str, kinds: tuple[tuple[str, Any], ...]) -> None:
        self.kinds = kinds
        super().__init__(f"Bundle({name})")

    @property
    def key(self) -> object:
        return self.kinds


class _ItemsType(types.Type):
    """One array of a bundle, as the address of its two words."""

    def __init__(self, item: Any) -> None:
        self.item = item
        super().__init__(f"Items({item})")

    @property
    def key(self) -> object:
        return self.item


@extending.register_model(_BundleType)
@extending.register_model(_ItemsType)
class _Words(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


def _word(builder: Any, words: Any, number: int) -> Any:
    word = builder.load(builder.gep(words, [_WORD(number)]))
    word.set_metadata("invariant.load", builder.module.add_metadata([]))
    return word


@extending.unbox(_BundleType)
def _unbox(_: Any, bundle: Any, unboxing: Any) -> Any:
    number = unboxing.pyapi.object_getattr_string(bundle, "address")
    address = unboxing.pyapi.long_as_voidptr(number)
    unboxing.pyapi.decref(number)
    return extending.NativeValue(unboxing.builder.bitcast(address, _WORD.as_pointer()))


@extending.infer_getattr
class _Members(AttributeTemplate):
    key = _BundleType

    def generic_resolve(self, bundle: _BundleType, name: str) -> Any:  # type: ignore[override]
        return dict(bundle.kinds).get(name)


@extending.lower_getattr_generic(_BundleType)
def _member(context: Any, builder: Any, bundle: _BundleType, words: Any, name: str) -> Any:
    kinds = dict(bundle.kinds)
    own = builder.gep(words, [_WORD(2 * list(kinds).index(name))])
    if isinstance(kinds[name], _ItemsType):
        return own
    return builder.inttoptr(_word(builder, own, 0), context.get_value_type(kinds[name]))


@extending.type_callable(len)
def _type_length(_: Any) -> Any:
    return lambda items: types.intp if isinstance(items, _ItemsType) else None


@extending.type_callable(operator.getitem)
def _type_reading(_: Any) -> Any:
    return lambda items, index: items.item(items, types.intp) if isinstance(items, _ItemsType) else None


@extending.type_callable(operator.setitem)
def _type_writing(_: Any) -> Any:
    return lambda items, index, value: (
        types.none(items, types.intp, items.item) if isinstance(items, _ItemsType) else None
    )


@extending.lower_builtin(len, _ItemsType)
def _length(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return _word(builder, values[0], 1)


def _item_address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    start = builder.inttoptr(
        _word(builder, values[0], 0), context.get_data_type(signature.args[0].item).as_pointer()
    )
    return builder.gep(start, [values[1]], inbounds=True)


@extending.lower_builtin(operator.getitem, _ItemsType, types.intp)
def _read(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return context.unpack_value(
        builder, signature.args[0].item, _item_address(context, builder, signature, values)
    )


@extending.lower_builtin(operator.setitem, _ItemsType, types.intp, types.Any)
def _write(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    context.pack_value(
        builder, signature.args[0].item, values[2], _item_address(context, builder, signature, values)
    )
    return context.get_dummy_value()
