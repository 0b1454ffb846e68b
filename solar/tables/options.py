"""What a table may leave open, and the user can settle."""

from collections.abc import Sequence
from dataclasses import dataclass

from solar.messages.errors import BadInput


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Each field is the command-line option of the same name. None leaves it to the file."""

    date_order: str | None = None
    calendar: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    missing: Sequence[str] = ()  # marks beyond the usual ones

    def __post_init__(self) -> None:
        object.__setattr__(self, "missing", as_texts(self.missing))
        check_choice("--date-order", self.date_order, ("dmy", "mdy", "ymd"))
        check_choice("--calendar", self.calendar, ("gregorian", "jalali"))
        check_choice("--decimal", self.decimal, ("point", "comma"))
        try:
            "".encode(self.encoding or "utf-8")
        except LookupError:
            raise BadInput(f"--encoding: {self.encoding!r} is unknown; give one such as utf-8 or cp1256.") from None


def as_texts(given: str | Sequence[object] | None) -> tuple[str, ...]:
    """The values of a repeatable option, which Python's callers may also give as one text."""
    if not given:
        return ()
    return (given,) if isinstance(given, str) else tuple(map(str, given))


def check_choice(flag: str, given: str | None, choices: Sequence[str]) -> None:
    if given is not None and given not in choices:
        raise BadInput(f"{flag} is {given!r}; give one of {', '.join(choices)}.")
