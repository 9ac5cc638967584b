"""The error that a user's mistake raises, the warning on a doubtful result, and their shared wording."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A mistake that the user can put right. The message says what, where and what to do."""


class ResultWarning(UserWarning):
    """A result was produced, but there is a reason not to rely on it."""


def nearest(name: str, known: Iterable[str]) -> str:
    """A sentence naming the known names closest to `name`, or all of them when they are few."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    folded = name.casefold()
    close = get_close_matches(folded, by_folded, n=3, cutoff=0.6)
    close += [other for other in by_folded if len(folded) > 2 and folded in other and other not in close]
    if not close and len(by_folded) <= 30:
        return f"Choose from: {', '.join(by_folded.values())}."
    close = close or get_close_matches(folded, by_folded, n=3, cutoff=0.0)
    return f"Nearest: {', '.join(by_folded[match] for match in close[:5])}."


def unknown(kind: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that is not among the known ones."""
    return InputError(f"Unknown {kind} {name!r}. {nearest(name, known)}")
