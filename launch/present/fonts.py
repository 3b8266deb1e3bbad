"""Which font draws each letter: our own, or else one that is installed on this computer."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path

from launch.present.letters import joined
from launch.present.wording import Wording
from solver.errors import listing

PLAIN, BOLD = "DejaVuSans", "DejaVuSans-Bold"
_FIRST_TRIED = re.compile(r"(?i)wqy|msyh|simhei|droidsansfallback|notosans|heiti|unicode|malgun")
_LAST_TRIED = re.compile(r"(?i)bold|ital|obli|light|black|thin|mono|emoji|lastresort|bd\.")
# Their letters change order and shape by rules that we do not follow, so they would be misspelt.
_SHAPED = re.compile("[\u0900-\u0dff\u0f00-\u109f\u1780-\u17ff]")
_EAST_ASIAN = "CJK", "HIRAGANA", "KATAKANA", "HANGUL", "IDEOGRAPHIC", "FULLWIDTH"


def font_file(name: str) -> Path:
    """They come with matplotlib, and have Latin, Greek, Cyrillic, Hebrew and Arabic letters."""
    import matplotlib

    return Path(matplotlib.get_data_path(), "fonts/ttf", f"{name}.ttf")


@cache
def _letters_in(path: Path) -> frozenset[int]:
    from matplotlib.ft2font import FT2Font

    with suppress(OSError, RuntimeError):
        return frozenset(FT2Font(str(path)).get_charmap())
    return frozenset()


@cache
def is_ours(letter: str) -> bool:
    is_blank = letter.isspace() or not letter.isprintable()
    return is_blank or all(ord(letter) in _letters_in(font_file(name)) for name in (PLAIN, BOLD))


@cache
def _installed() -> list[Path]:
    from matplotlib.font_manager import findSystemFonts

    def rank(path: Path) -> tuple[bool, bool, str]:
        return bool(_LAST_TRIED.search(path.name)), not _FIRST_TRIED.search(path.name), path.name

    return sorted(map(Path, findSystemFonts()), key=rank)


@cache
def _can_be_embedded(path: Path) -> bool:
    """A PDF of ours can hold TrueType outlines only, and only if the font's licence allows it."""
    from reportlab.pdfbase.ttfonts import TTFError, TTFontFile

    with suppress(TTFError, OSError, ValueError, KeyError):
        return bool(TTFontFile(str(path)))
    return False


@cache
def other_font(letter: str) -> Path | None:
    """For a letter that ours lacks; None if no installed font has it."""
    having = (path for path in _installed() if ord(letter) in _letters_in(path))
    return None if _SHAPED.match(letter) else next(filter(_can_be_embedded, having), None)


@cache
def _family(path: Path) -> str:
    from matplotlib.font_manager import FontProperties, fontManager

    fontManager.addfont(path)  # its own list may be older than the font
    return str(FontProperties(fname=path).get_name())


def picture_fonts(text: str) -> list[str]:
    """The families that matplotlib needs for it, besides its usual one."""
    paths = (other_font(letter) for letter in text if not is_ours(letter))
    return [] if text.isascii() else [*map(_family, dict.fromkeys(filter(None, paths)))]


def missing_letters(texts: Iterable[str]) -> list[str]:
    """A sentence that names the font to install, if none here can draw them all."""
    drawn = dict.fromkeys(x for text in texts if not text.isascii() for x in joined(text))
    lacking = [x for x in drawn if not is_ours(x) and other_font(x) is None]
    by_script: dict[str, list[str]] = {}
    for letter in lacking:
        script = unicodedata.name(letter, "?").split()[0]
        script = "CJK" if script in _EAST_ASIAN else script.title()
        by_script.setdefault(script, []).append(unicodedata.normalize("NFKC", letter))
    return [_lacking(script, letters) for script, letters in by_script.items()]


def _lacking(script: str, letters: list[str]) -> str:
    words, some = Wording(), listing(letters)
    if _SHAPED.match(letters[0]):
        return words.say(
            "Atoll has no font that can set {script} letters, so these show as boxes: {letters}. "
            "Spell those names in Latin letters, or use the HTML report or the workbook.",
            script=script,
            letters=some,
        )
    font = "WenQuanYi Micro Hei (Debian: fonts-wqy-microhei)" if script == "CJK" else "Noto Sans"
    return words.say(
        "No TrueType font on this computer has these letters, so they show as boxes: {letters}. "
        "Install one that has them, such as {font}, and export again.",
        letters=some,
        font=font,
    )
