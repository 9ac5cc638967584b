"""Collecting what is wrong with a table, so that the user learns of it all in one go."""

from dataclasses import dataclass, field

from srbdata.errors import InputError

MOST_SHOWN = 20


@dataclass
class Problems:
    label: str
    found: list[tuple[int, str]] = field(default_factory=list)

    def add(self, position: int, place: str, problem: str, remedy: str) -> None:
        self.found.append((position, f"{self.label}, {place}: {problem}.\n{remedy}"))

    def raise_if_any(self) -> None:
        """Raise one InputError that lists the problems in the table's order."""
        if not self.found:
            return
        messages = [message for _, message in sorted(self.found, key=lambda found: found[0])]
        if len(messages) > MOST_SHOWN:
            messages[MOST_SHOWN:] = [f"... and {len(messages) - MOST_SHOWN:,} more."]
        if len(messages) > 1:
            messages.insert(0, f"{self.label} has {len(self.found):,} problems.")
        raise InputError("\n\n".join(messages))
