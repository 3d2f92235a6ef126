"""A cache of what is made from a species, so that tiles share their tables."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache, wraps
from typing import Any, TypeVar, cast

from pestrisk.species.schema import Species

F = TypeVar("F", bound=Callable[..., Any])


@dataclass(frozen=True)
class _ByValue:
    text: str
    species: Species = field(compare=False)


def cached_by_species(make: F, most: int = 16) -> F:
    """`lru_cache` for a function of a species, which has no hash, and of hashable arguments."""

    @lru_cache(maxsize=most)
    def cached(key: _ByValue, *arguments: Any) -> Any:
        return make(key.species, *arguments)

    @wraps(make)
    def call(species: Species, *arguments: Any) -> Any:
        # As any, so that a curve moved to its band's edge differs from the curve itself.
        return cached(_ByValue(species.model_dump_json(serialize_as_any=True), species), *arguments)

    return cast(F, call)


def cached_for_draws(make: F) -> F:
    """For what is small, so that each tile need not make it again for every draw."""
    return cached_by_species(make, 1000)
