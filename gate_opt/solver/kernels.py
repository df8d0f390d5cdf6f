"""How this project compiles code, and the machine-level operations that its kernels share.

Kernels allocate nothing: their callers hand them every array. That spares numba's reference
counting, which costs more than the work itself in functions this small.
"""

import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import intrinsic, register_jitable
from numpy.typing import NDArray

from gate_opt.solver.compiled_cache import cached_kernel

Function = TypeVar("Function", bound=Callable[..., Any])
Words = NDArray[np.uint64]  # a set of small numbers, 64 to a word
Indices = NDArray[np.int32]

ONE = np.uint64(1)
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "_nrt": False,
    "no_cfunc_wrapper": True,
}


@cache
def _stamp() -> str:
    """Return a checksum of all the source files that have kernels."""
    sources = (path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
    compiled = b"".join(text for text in sources if b"@kernel" in text or b"@inlined" in text)
    return f"{zlib.crc32(compiled):08x}"


def kernel(function: Function) -> Function:
    """Compile a function that Python can call. It runs without the GIL and is cached on disk."""
    # numba notices edits only to a function's own file, not to those of the functions it calls.
    # It names cache files after the function, so the name is made to depend on the whole package.
    function.__qualname__ += f"_{_stamp()}"
    return cast(Function, cached_kernel(function, _OPTIONS))


def inlined(function: Function) -> Function:
    """Compile a function into the kernels that call it. From Python it runs as plain Python."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def _count_trailing_zeros(context: Any, word: Any) -> Any:
    """Return the signature and the code generator of LLVM's instruction, as numba requires."""

    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        undefined_for_0 = target.get_constant(numba.boolean, False)
        return builder.cttz(arguments[0], undefined_for_0)

    return numba.int64(numba.uint64), generate


trailing_zeros: Callable[[np.uint64], int] = cast(Any, intrinsic(_count_trailing_zeros))
# An index that numba knows to be unsigned is used without a test for counting from the end.
at: Callable[[Any], int] = cast(Any, np.uint64)


@inlined
def bit(number: int) -> np.uint64:
    """Return the bit that stands for the number in its word."""
    return ONE << np.uint64(number & 63)


@inlined
def copy_into(target: NDArray[np.float32], source: NDArray[np.float32]) -> None:
    for index in range(len(source)):
        target[index] = source[index]


def pack(members: NDArray[np.bool_]) -> Words:
    """Return each row of the mask as a bit set, with room for one more member."""
    padded = np.zeros((len(members), (members.shape[1] // 64 + 1) * 64), dtype=np.bool_)
    padded[:, : members.shape[1]] = members
    return np.packbits(padded, axis=1, bitorder="little").view("<u8")


def random_state(*seed: int) -> Words:
    """Return the state of a random number generator for `uniform` and `below`."""
    return np.random.SeedSequence(seed).generate_state(1, np.uint64).astype(np.uint64)


@inlined
def uniform(state: Words) -> float:
    """Return a random number in [0, 1), by SplitMix64."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    z = state[0]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(z >> np.uint64(11)) * 2.0**-53


@inlined
def below(state: Words, count: int) -> int:
    """Return a random whole number in [0, count)."""
    return int(uniform(state) * count)
