"""The words for units, money and multiples, in English, Portuguese or Spanish, spelt one way."""

import re
import unicodedata

PER, MONEY = "/", "$"
MEGA = "m$"  # millions in most countries, and thousands in some


def any_of(words: str) -> frozenset[str]:
    """A vocabulary, from its words parted by spaces."""
    return frozenset(words.split())


def _short_for(spellings: dict[str, str]) -> dict[str, str]:
    return {word: short for short, words in spellings.items() for word in words.split()}


MULTIPLES = {
    "cents": 0.01,
    "hundred": 100.0,
    "thousand": 1e3,
    "lakh": 1e5,
    "million": 1e6,
    "crore": 1e7,
    "billion": 1e9,
}
_SHORT = _short_for(
    {
        PER: "per por",
        MONEY: "dollar dollars dolar dolares reais euro euros pesos soles rupees rs kr yuan",
        "cents": "cent centavos centimos pence",
        "hundred": "hundreds cem cien centenas cientos",
        "thousand": "thousands thous ths tsd mil milhar milhares millar millares",
        "lakh": "lakhs lac lacs",
        "million": "millions mn mln mio mill milhao milhoes millon millones",
        "crore": "crores",
        "billion": "billions bn bi bilhao bilhoes",
        "m": "metre metres meter meters metro metros mt mts mtr lm rm rmt",
        "mm": "millimetre millimetres millimeter millimeters milimetro milimetros",
        "cm": "centimetre centimetres centimeter centimeters centimetro centimetros",
        "km": "kilometre kilometres kilometer kilometers quilometro quilometros kilometro "
        "kilometros",
        "ft": "foot feet pes pie pies lf lft",
        "in": "inch inches pol polegada polegadas pulg plg pulgada pulgadas",
        "yd": "yard yards jarda jardas yarda yardas",
        "mile": "milha milhas milla millas",
        "kg": "kgs kilo kilos kilogram kilograms quilo quilos quilograma kilogramo kilogramos",
        "tonne": "tonnes tonelada toneladas",
        "ton": "tons tn",
        "lb": "lbs pound libra",
        "l": "litre litres liter liters litro litros lt lts",
        "ml": "megalitre megalitres megaliter megaliters megalitro megalitros",
        "gal": "gallon gallons gals galao galoes galon galones",
        "m3": "cum",
        "ft3": "cf cuft",
        "kw": "kilowatt kilowatts quilowatt kilovatio kilovatios",
        "hp": "horsepower bhp",
        "s": "sec second seconds seg segundo segundos",
        "min": "mins minute minutes minuto minutos",
        "h": "hr hrs hour hours hora horas",
        "d": "day days dia dias",
        "year": "years y yr yrs ano anos annum",
    }
)
_CODES = "usd|eur|gbp|brl|mxn|cop|clp|ars|pen|bob|uyu|inr|aud|cad|nzd|zar|chf|cny|jpy|kes|ngn|php"
_MONTHS = "jan|ene|fe[bv]|mar|a[pb]r|ma[iy]|ju[nl]|aug|ago|se[pt]|o[cu]t|nov|de[cz]|dic"
# In order, on text in lower case and without accents.
_REWRITES = [
    (re.compile(pattern), short)
    for pattern, short in (
        (
            rf"(?:us|u\$s|au|ca|nz|mx|ar|rd|hk|r)?\$s?|(?:\b|(?<=\b[km])|(?<=\bmm))(?:{_CODES})\b",
            "$",
        ),
        (r"(?<![\w/] )(?<![\w/])m\$|(?<=[a-z] )m\$", " mega "),
        (r"\bmm ?\$|\$ ?(?:mm|mi)\b", " million $ "),
        (
            r"\bk ?\$|\$ ?k\b|[(\[]k[)\]]|\b(?:in|em|en) k\b|(?<=cost )k$|(?<=price )k$",
            " thousand $ ",
        ),
        (r"(?<!\d)(10{0,2})((?:[., ]000)+)(?!\d)", lambda x: x[1] + re.sub(r"\D", "", x[2])),
        (r"(?<=000)'?s\b", ""),
        (r"(?<![\d.,])[',]?000(?!\d)", " thousand "),
        (r"(?<=\d),(?=\d)", "."),
        (r"(?<=\d)'", " ft "),
        (r"\d+(?:\.\d+)? ?%", " "),  # a tax or a discount
        (r'"', " in "),
        (rf"\b(?:(?:fy)?\d\d?|20\d\d|(?:{_MONTHS})[a-z]*)(?:/(?:20)?\d\d)+\b(?! ?(?:m|ft)\b)", " "),
        (r"(?<![\w/])(?:w/o\b|[csw]/)", " with "),
        (r"(?<![\w/])p/", "/"),
        (r"\bx(?:\s+x)?\s*(?=\d)", "x "),
        (r"\bm\.l\b", "lm"),
        (r"\bl\.f\b", "lf"),
        (r"\bm\.c\.a\b", "mca"),
        (r"(/|\bper|\bpor) ?pe\b", "/ft"),  # elsewhere, PE is polyethylene
        (r"(/|\bper|\d) ?(?:miles|mi)\b", r"\1 mile"),
        (r"\bmiles\b", "thousand"),
        (r"\bmetric tons?\b", "tonne"),
    )
]
_POWERS = _short_for({"2": "sq square quadrado quadrados cuadrado cuadrados", "3": "cu cubic"})
_POWERS |= _short_for({"3": "cubico cubicos"})
_WORD = re.compile(r"\d+(?:\.\d+)?|[a-z][a-z0-9]*|[/$%]")


def _plain(text: str) -> str:
    """In lower-case ASCII, with the signs of money and of powers of ten spelt out."""
    text = re.sub(r"10([³⁴⁵⁶⁹])", lambda x: f"10^{unicodedata.digit(x[1])}", text)
    text = re.sub(r"(?i)(?:10\s*\^\s*|\b1e\+?0?)(\d)\b", lambda x: f" x {10 ** int(x[1])} ", text)
    text = re.sub(r"\bT(€|EUR\b)", " thousand $", re.sub(r"\bMT\b", "tonne or m", text))
    text = re.sub(r"(?i)\bpés?\b", "ft", re.sub("[€£¥₹]|zł", "$", text.replace("_", " ")))
    text = re.sub(r"[×*]\s*(?=\d)", " x ", text.replace("’", "'").replace("¢", " cents "))
    text = re.sub(r"\$m\b", " mega $", text)
    if not text.isupper():
        text = re.sub(r"(\$|USD|EUR|GBP|BRL) ?M\b", r" mega \1", text)
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text).replace("^", "")
    return unicodedata.normalize("NFKD", text.casefold()).encode("ascii", "ignore").decode()


def _with_powers(words: list[str]) -> list[str]:
    """With "cubic m" and "m cubico" as m3."""
    merged: list[str] = []
    for word in words:
        before = merged[-1] if merged else ""
        if before in _POWERS and word in ("m", "ft", "yd", "in"):
            merged[-1] = word + _POWERS[before]
        elif word in _POWERS and before in ("m", "ft", "yd", "in"):
            merged[-1] += _POWERS[word]
        else:
            merged.append(word)
    return merged


def unit_words(text: str) -> list[str]:
    """For example, "Preço (mil R$ por pé)" gives preco, thousand, $, / and ft."""
    text = _plain(text)
    for pattern, short in _REWRITES:
        text = pattern.sub(short, text)
    words = [MEGA if word == "mega" else _SHORT.get(word, word) for word in _WORD.findall(text)]
    return _with_powers(words)


_REMARKS = any_of(
    "net gross list new old unit total each approx min max vat tax retail trade pounds real local "
    "novo nuevo neto bruto lista unitario medio promedio average mean atual actual current final "
    "base media internal inner inside interno interior nominal useful util usable annual anual "
    "optional"
)


def bracketed_unit(heading: str) -> str:
    """A word that stands where a unit would, as in "Price (bundle)". A name has a capital."""
    found = re.search(r"[(\[]\s*([^\W\d_]+\d?)\.?\s*[)\]]", heading)
    if not found or not found[1].islower() or len(unit_words(found[1])) != 1:
        return ""
    words = unit_words(found[0])
    if MONEY in words or words[0] in _REMARKS or words[0] in MULTIPLES:
        return ""
    return "" if words[0].endswith(("ed", "ado", "ido", "ida")) else words[0]
