"""The language that Atoll speaks just now, and its messages in that language.

Messages are written in English where they arise, and stored so. `templates/messages.pt.json` has a
translation for each: `{}` stands for more text, `{#}` for a number, and `{!}` for a user's words.
"""

import io
import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date
from functools import cache
from gettext import GNUTranslations, NullTranslations
from importlib.resources import files
from typing import NamedTuple, cast

from solver.errors import InputError
from solver.messages import Message, Value, filled, shown

_LOCALES = {"en": "en", "pt": "pt_BR"}
LANGUAGES = tuple(_LOCALES)
HOLE = re.compile(r"\{([#!]?)\}")
_PATTERNS = {"": r"(.*?)", "!": r"(.*?)", "#": r"([-+]?\d(?:[\d,]*\d)?(?:\.\d+)?(?:e[-+]\d+)?%?)"}
_SURE = 11  # letters of its own that a translation needs, to be looked for in any text
_spoken = ContextVar("language", default=LANGUAGES[0])
_title = ContextVar("title", default="")


def spoken() -> str:
    return _spoken.get()


def speak(language: str, title: str = "") -> None:
    """From now on, as a command does once it has read its study. The title is never translated."""
    if language not in LANGUAGES:
        raise InputError(f'language: choose {" or ".join(LANGUAGES)}, not "{language}"')
    _spoken.set(language)
    _title.set(title)


@contextmanager
def speaking(language: str) -> Iterator[None]:
    before = spoken(), _title.get()
    speak(language)
    try:
        yield
    finally:
        speak(*before)


@cache
def catalogue(language: str) -> NullTranslations:
    """Compiled as it is read, so that no built file can fall behind its source."""
    if language == LANGUAGES[0]:
        return NullTranslations()
    from babel.messages.mofile import write_mo
    from babel.messages.pofile import read_po

    with (files("launch.present") / "locale" / f"{language}.po").open("rb") as source:
        write_mo(compiled := io.BytesIO(), read_po(source))
    compiled.seek(0)
    return GNUTranslations(compiled)


@cache
def _number_marks(language: str) -> dict[int, str]:
    from babel.numbers import get_decimal_symbol, get_group_symbol

    locale = _LOCALES[language]
    return {ord(","): get_group_symbol(locale), ord("."): get_decimal_symbol(locale)}


def local_number(text: str, language: str) -> str:
    """From a number as English writes it."""
    return text if language == LANGUAGES[0] else text.translate(_number_marks(language))


class _Message(NamedTuple):
    english: str
    longest: str  # of its own stretches of text
    local: str


@cache
def _messages(language: str) -> list[_Message]:
    """Those with most text of their own come first."""
    path = files("launch.present") / "templates" / f"messages.{language}.json"
    pairs = sorted(
        json.loads(path.read_text("utf-8")).items(), key=lambda x: -len(HOLE.sub("", x[0]))
    )
    return [_Message(key, max(HOLE.split(key)[::2], key=len), local) for key, local in pairs]


@cache
def _pattern(english: str) -> re.Pattern[str]:
    parts = (_PATTERNS[x] if at % 2 else re.escape(x) for at, x in enumerate(HOLE.split(english)))
    start, end = (r"(?<![\w-])" * english[0].isalpha(), r"(?![\w-])" * english[-1].isalpha())
    return re.compile(start + "".join(parts) + end)


def _translated(text: str, language: str, is_ours: bool) -> str:
    """A few words are translated only within or beside a message that is surely ours.

    One word alone is translated only if it is the whole text, since it may be an element's ID.
    """
    for english, longest, local in _messages(language):
        if longest in text and (found := _pattern(english).search(text)):
            is_sure = is_ours or len(HOLE.sub("", english)) >= _SURE
            if not (is_sure and " " in english) and (is_ours or found[0] != text):
                continue
            values = [
                local_number(x, language)
                if kind == "#"
                else x
                if kind
                else _translated(x, language, True)
                for kind, x in zip(HOLE.findall(english), found.groups(), strict=True)
            ]
            before, after = (
                _translated(x, language, True) for x in (text[: found.start()], text[found.end() :])
            )
            return before + local.format(*values) + after
    return text


def _local(text: Message, language: str) -> str | None:
    """None if the catalogue lacks it."""
    one, many, context = text.template
    entries = catalogue(language)
    if many:
        found = entries.ngettext(one, many, round(cast(float, text.values["count"])))
    else:
        found = entries.pgettext(context, one) if context else entries.gettext(one)
    if found in (one, many) and re.search(r"[A-Za-z]{4}", re.sub(r"\{.*?\}", "", one)):
        return None

    def show(value: Value, spec: str) -> str:
        if isinstance(value, str):
            return format(translated(value, language), spec)
        if isinstance(value, date):
            from babel.dates import format_date

            return format_date(value, locale=_LOCALES[language])
        return local_number(shown(value, spec), language)

    return filled(found, text.values, show)


def translated(text: str, language: str | None = None) -> str:
    if (language := language or spoken()) == LANGUAGES[0]:
        return text
    if isinstance(text, Message) and (local := _local(text, language)) is not None:
        return local
    if (title := _title.get()) and title in text:
        return title.join(translated(part, language) for part in text.split(title))
    return "\n".join(_translated(line, language, False) for line in text.split("\n"))


def translated_label(text: str, language: str | None = None) -> str:
    """For a few words that are known to be ours, such as "pump P1"."""
    if (whole := translated(text, language)) != text or (language or spoken()) == LANGUAGES[0]:
        return whole
    return _translated(text, language or spoken(), True)
