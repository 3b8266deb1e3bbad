"""Text for the user, which is put into the user's language last of all.

A `Message` is a string, in English, so programs and logs take it as any other. It also keeps its
template and its values, from which `launch.present.language` writes it in another language. A plain
string is never translated: that is what keeps users' IDs and file names as they are.

A field such as "{low:.1f|pressure}" is a figure with a dimension. Its value is in the base unit,
whose symbol follows it, unless the dimension is "bare pressure". The reader's units replace those.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from functools import lru_cache, partial
from string import Formatter
from typing import Any, NamedTuple, TypeAlias

from solver.dimensions import BASE_SYMBOLS, dimension_in

Value: TypeAlias = str | int | float | date
SYMBOL = "symbol"  # the format of a field whose value is a dimension, and that shows its unit


class Template(NamedTuple):
    """An entry of the gettext catalogues. Its fields are named, as in "{flow:,.1f|flow}"."""

    text: str
    plural: str = ""  # if it goes by the value `count`
    context: str = ""  # tells apart English words that differ in another language


@lru_cache(maxsize=4096)
def _pieces(text: str) -> list[tuple[str, str | None, str]]:
    return [(words, name, spec or "") for words, name, spec, _ in Formatter().parse(text)]


def fields_of(text: str) -> list[tuple[str, str]]:
    """The name and the format of each."""
    return [(name, spec) for _, name, spec in _pieces(text) if name]


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def filled(text: str, values: Mapping[str, Value], show: Callable[[Any, str], str]) -> str:
    """Unlike `str.format`, it looks up names only, so a template from a store can do no harm."""
    parts = []
    for words, name, spec in _pieces(text):
        parts.append(words)
        if name:
            is_capital = spec == "capital"
            parts.append(
                _capital(show(values[name], "")) if is_capital else show(values[name], spec)
            )
    return "".join(parts)


def shown(value: Value, spec: str) -> str:
    """In English. With no format of its own, a float has up to four decimals."""
    if spec == SYMBOL:
        return value if isinstance(value, Message) else BASE_SYMBOLS[str(value)]
    spec, _, dimension = spec.partition("|")
    if dimension and isinstance(value, str):  # it has been put into the reader's units
        return value
    if symbol := BASE_SYMBOLS.get(dimension):
        return f"{shown(value, spec)} {symbol}"
    if isinstance(value, float) and not spec:
        return f"{round(value, 4) + 0.0:,.4f}".rstrip("0").rstrip(".")
    return format(value, spec)


def _plain(value: object) -> Value:
    if isinstance(value, Message | date):
        return value
    if hasattr(value, "item"):  # a numpy scalar
        value = value.item()
    return value if isinstance(value, int | float) else str(value)


class Message(str):
    """Make one with `message`. Adding strings to it, or `joined`, keeps it a message."""

    template: Template
    values: dict[str, Value]

    def __new__(cls, template: Template, values: Mapping[str, object]) -> "Message":
        plain = {name: _plain(value) for name, value in values.items()}
        english = template.plural if template.plural and plain["count"] != 1 else template.text
        self = super().__new__(cls, filled(english, plain, shown))
        self.template, self.values = template, plain
        return self

    @property
    def has_units(self) -> bool:
        text = self.template.text
        inner = (value for value in self.values.values() if isinstance(value, Message))
        return "|" in text or f":{SYMBOL}" in text or any(value.has_units for value in inner)

    def __reduce__(self) -> tuple[type, tuple[Template, dict[str, Value]]]:
        return Message, (self.template, self.values)

    def __str__(self) -> str:
        """So that `str(error)` and a log record still hold the message."""
        return self

    def __add__(self, other: str) -> str:
        return joined("", [self, other]) if isinstance(other, str) else NotImplemented

    def __radd__(self, other: str) -> str:
        return joined("", [other, self]) if isinstance(other, str) else NotImplemented


def message(text: str, /, **values: object) -> str:
    """Numbers among the values get the reader's decimal mark; give a string to prevent that."""
    return Message(Template(text), values)


def plural(one: str, many: str, count: int | float, /, **values: object) -> str:
    """Either text may have the field `count`."""
    return Message(Template(one, many), values | {"count": count})


def in_context(context: str, text: str, /, **values: object) -> str:
    return Message(Template(text, context=context), values)


def deferred(text: str, /) -> Callable[..., str]:
    """A message for a table of them, which is given its values later."""
    return partial(message, text)


def formatted(text: str, /, **values: object) -> str:
    """A message with no words of its own, such as "{id} ({flow:.1f} L/s)". No catalogue has it."""
    return Message(Template(text), values)


def figure(value: float, dimension: str, style: str = "") -> str:
    """A number in a base unit, such as "12.5 m", which the reader sees in their own."""
    return formatted(f"{{value:{style}|{dimension}}}", value=float(value))


def figure_in(value: float, unit: str, key: str = "", style: str = "") -> str:
    """Likewise, by its base unit and its key. Any other unit stays as it is."""
    if dimension := dimension_in(unit, key):
        return figure(value, dimension, style)
    return joined(" ", filter(None, (formatted(f"{{value:{style}}}", value=float(value)), unit)))


def unit_of(dimension: str) -> str:
    """Its symbol, such as "m" or "psi"."""
    return formatted("{unit:symbol}", unit=dimension)


def with_unit(title: str, dimension: str) -> str:
    """Such as "Pressure (m)"."""
    return formatted("{title} ({unit:symbol})", title=title, unit=dimension) if dimension else title


def joined(separator: str, parts: Iterable[str]) -> str:
    """As `str.join`, which would lose the messages among the parts."""
    pieces = [piece for part in parts for piece in (separator, part)][1:]
    if not any(isinstance(piece, Message) for piece in pieces):
        return "".join(pieces)
    values = {f"part{k}": piece for k, piece in enumerate(pieces) if piece}
    return Message(Template("".join(f"{{{name}}}" for name in values)), values)


def capitalized(text: str) -> str:
    """For the start of a sentence, in whichever language it is then written."""
    return formatted("{text:capital}", text=text) if isinstance(text, Message) else _capital(text)


def by_english(texts: Iterable[str]) -> dict[str, str]:
    """To find a message again from its English, as a store or a key has it."""
    return {text: text for text in texts}


def as_data(value: Value) -> Any:
    """As JSON can hold it. `from_data` gives it back."""
    if isinstance(value, Message):
        values = {name: as_data(inner) for name, inner in value.values.items()}
        return {"template": [*value.template], "values": values}
    if isinstance(value, date):
        return {"date": value.isoformat()}
    if isinstance(value, float) and not math.isfinite(value):
        return {"number": repr(value)}
    return value


def from_data(data: Any) -> Any:
    if not isinstance(data, dict):
        return data
    if "date" in data:
        return date.fromisoformat(data["date"])
    if "number" in data:
        return float(data["number"])
    values = {name: from_data(inner) for name, inner in data["values"].items()}
    return Message(Template(*data["template"]), values)
