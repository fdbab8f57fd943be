"""The built-in and numpy types that a checkpoint holds whole, each with its way to plain parts and back."""

import array
import datetime
import decimal
import fractions
import itertools
import pathlib
import random
import re
import uuid
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.format import descr_to_dtype, dtype_to_descr
from numpy.typing import NDArray

from clew.runtime.scheduling.generators import BIT_GENERATORS


class Form(NamedTuple):
    """`join(*split(value))` is a copy of the value."""

    split: Callable[[Any], tuple[Any, ...]]
    join: Callable[..., Any]


def describe_dtype(dtype: np.dtype[Any]) -> Any:
    return dtype_to_descr(dtype) if dtype.names else dtype.str


def make_dtype(description: Any) -> np.dtype[Any]:
    """Never one that holds objects, since its bytes would be taken for pointers."""
    dtype = descr_to_dtype(description)
    if dtype.hasobject:
        raise TypeError("an array's bytes cannot be objects")
    return dtype


def generator_state(generator: np.random.Generator) -> tuple[Any, ...]:
    """The seed sequence decides what `spawn` gives."""
    bits = generator.bit_generator
    return bits.state, getattr(bits.seed_seq, "state", None)


def make_bit_generator(state: dict[str, Any], seeds: dict[str, Any] | None = None) -> np.random.BitGenerator:
    bits: np.random.BitGenerator = BIT_GENERATORS[state["bit_generator"]](
        np.random.SeedSequence(**seeds) if seeds else 0
    )
    bits.state = state
    return bits


def _make_legacy_generator(state: dict[str, Any]) -> np.random.RandomState:
    generator = np.random.RandomState(make_bit_generator(state))
    generator.set_state(state)
    return generator


def _make_random(state: tuple[Any, ...]) -> random.Random:
    generator = random.Random(0)
    generator.setstate(state)
    return generator


def _split_count(count: "itertools.count[Any]") -> tuple[int, ...]:
    """Only its text tells where it stands without moving it on."""
    return tuple(int(number) for number in repr(count).removeprefix("count(").removesuffix(")").split(","))


def _split_masked(masked: Any) -> tuple[Any, ...]:
    return masked.data, np.ma.getmaskarray(masked), masked.fill_value


def _make_masked(data: NDArray[Any], mask: NDArray[Any], fill: Any) -> Any:
    return np.ma.MaskedArray(data, mask, fill_value=fill)


def _as_text(join: Callable[[str], Any]) -> Form:
    return Form(lambda value: (str(value),), join)


def _as_date(kind: Any) -> Form:
    return Form(lambda value: (value.isoformat(),), kind.fromisoformat)


FORMS: dict[type, Form] = {
    complex: Form(lambda value: (value.real, value.imag), complex),
    range: Form(lambda value: (value.start, value.stop, value.step), range),
    slice: Form(lambda value: (value.start, value.stop, value.step), slice),
    bytearray: Form(lambda value: (bytes(value),), bytearray),
    array.array: Form(lambda value: (value.typecode, value.tobytes()), array.array),
    itertools.count: Form(_split_count, itertools.count),
    re.Pattern: Form(lambda value: (value.pattern, value.flags), re.compile),
    decimal.Decimal: _as_text(decimal.Decimal),
    fractions.Fraction: _as_text(fractions.Fraction),
    uuid.UUID: _as_text(uuid.UUID),
    type(pathlib.Path()): _as_text(pathlib.Path),
    datetime.date: _as_date(datetime.date),
    datetime.time: _as_date(datetime.time),
    datetime.datetime: _as_date(datetime.datetime),
    datetime.timedelta: Form(
        lambda value: (value.days, value.seconds, value.microseconds), datetime.timedelta
    ),
    random.Random: Form(lambda value: (value.getstate(),), _make_random),
    np.random.Generator: Form(
        generator_state, lambda *parts: np.random.Generator(make_bit_generator(*parts))
    ),
    np.random.RandomState: Form(lambda value: (value.get_state(legacy=False),), _make_legacy_generator),
    np.ma.MaskedArray: Form(_split_masked, _make_masked),
}


def form_name(kind: type) -> str:
    return "Path" if issubclass(kind, pathlib.Path) else kind.__name__


BY_NAME = {form_name(kind): form for kind, form in FORMS.items()}
