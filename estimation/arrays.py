"""One body of numerics for NumPy and JAX.

Chains run compiled under JAX. The per-area work is already vectorised over thousands of draws, so it runs
the same functions under NumPy and pays for no compilation.
"""

from collections.abc import Callable
from types import ModuleType
from typing import Any, TypeAlias, TypeVar

import jax
import jax.numpy as jnp
import jax.scipy.special
import numpy as np
import scipy.special

Array: TypeAlias = Any  # a NumPy array, a JAX array or a scalar
State = TypeVar("State")


def namespace(*trees: Any) -> ModuleType:
    """`jax.numpy` if any array among the arguments is JAX's, otherwise `numpy`."""
    return jnp if any(isinstance(leaf, jax.Array) for leaf in jax.tree.leaves(trees)) else np


def special(*trees: Any) -> ModuleType:
    """The special functions that go with `namespace`."""
    return scipy.special if namespace(*trees) is np else jax.scipy.special


def fold(step: Callable[[State, Any], State], state: State, rows: Any) -> State:
    """Apply `step` to the state and each row along the first axis of the arrays in `rows`."""
    if namespace(state, rows) is jnp:
        return jax.lax.scan(lambda carried, row: (step(carried, row), None), state, rows)[0]
    leaves, structure = jax.tree.flatten(rows)
    for row in zip(*leaves, strict=True):
        state = step(state, jax.tree.unflatten(structure, row))
    return state


def padded(values: Any, length: int, padding: float = 0) -> np.ndarray:
    values = np.asarray(values)
    return np.concatenate([values, np.full((length - len(values), *values.shape[1:]), padding, values.dtype)])
