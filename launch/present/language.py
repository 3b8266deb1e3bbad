"""The language and the units that Atoll speaks in just now, and its messages in those.

A message is translated by its template, in the gettext catalogue `locale/LANGUAGE.po`. Any other
text is a user's, and stays as it is.
"""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date
from functools import cache
from gettext import GNUTranslations, NullTranslations
from importlib.resources import files
from typing import cast

from launch.study.client_units import ClientUnits
from solver.errors import InputError
from solver.messages import SYMBOL, Message, Value, filled, message, shown

_LOCALES = {"en": "en", "pt": "pt_BR"}
LANGUAGES = tuple(_LOCALES)
_spoken = ContextVar("language", default=LANGUAGES[0])
_units = ContextVar("units", default=ClientUnits())  # noqa: B039 (it is never changed)


def spoken() -> str:
    return _spoken.get()


def spoken_units() -> ClientUnits:
    return _units.get()


def require_language(language: str) -> None:
    if language not in LANGUAGES:
        raise InputError(message('language: choose en or pt, not "{language}"', language=language))


def speak(language: str, units: ClientUnits | None = None) -> None:
    """From now on, as a command does once it has read its study."""
    require_language(language)
    _spoken.set(language)
    _units.set(units or spoken_units())


@contextmanager
def speaking(language: str, units: ClientUnits | None = None) -> Iterator[None]:
    before = spoken(), spoken_units()
    speak(language, units)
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


def _template(text: Message, language: str) -> str:
    one, many, context = text.template
    entries = catalogue(language)
    if many:
        return entries.ngettext(one, many, round(cast(float, text.values["count"])))
    return entries.pgettext(context, one) if context else entries.gettext(one)


def translated(text: str, language: str | None = None) -> str:
    """In the spoken units, and with its numbers and dates as that language writes them."""
    return _in_language(spoken_units().converted(text), language or spoken())


def _in_language(text: str, chosen: str) -> str:
    if chosen == LANGUAGES[0] or not isinstance(text, Message):
        return text

    def show(value: Value, spec: str) -> str:
        if isinstance(value, str):
            return (
                _in_language(value, chosen)
                if "|" in spec or spec == SYMBOL
                else format(_in_language(value, chosen), spec)
            )
        if isinstance(value, date):
            from babel.dates import format_date

            return format_date(value, locale=_LOCALES[chosen])
        return local_number(shown(value, spec), chosen)

    return filled(_template(text, chosen), text.values, show)
