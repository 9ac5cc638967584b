"""The course of a sex ratio transition."""

from estimation.arrays import Array, namespace


def trapezoid(year: Array, start: Array, rise: Array, plateau: Array, fall: Array) -> Array:
    """Share of the peak inflation reached in `year`: 0 outside the transition, 1 on its plateau."""
    xp = namespace(year, start)
    end = start + rise + plateau + fall
    return xp.clip(xp.minimum((year - start) / rise, (end - year) / fall), 0.0, 1.0)
