"""Whether a heading is that of a price, and of which part of the whole."""

import re
from itertools import takewhile

from launch.study.columns import Field
from launch.study.measures import Basis
from launch.study.prices.basis import read_basis
from launch.study.tables import header_words
from launch.study.unit_words import MONEY, any_of, unit_words

PRICE, SUPPLY, WORKS, TOTAL = "unit_cost", "supply_cost", "laying_cost", "total_cost"
PRICES = PRICE, SUPPLY, WORKS, TOTAL
PRICE_FIELDS = tuple(Field(role) for role in PRICES)

COST = any_of("cost costs price custo preco valor costo coste precio unitcost")
PRICE_WORDS = COST | any_of("rate rates prices precos precios custos importe pvp")
SUPPLYING = any_of("supply fornecimento suministro")
MATERIALS = SUPPLYING | any_of("material materials materiales")
GOODS = MATERIALS | any_of("pipe tubo tuberia")
LAYING = any_of(
    "laying lay installation install labour labor excavation trench trenching fittings jointing "
    "reinstatement transport freight assentamento instalacao montagem escavacao obra frete "
    "conexoes instalacion colocacion montaje excavacion tendido accesorios"
)
_FURTHER_WORKS = any_of(
    "paving repaving pavement restoration resurfacing backfill backfilling dewatering shoring "
    "testing disinfection chlorination commissioning haulage pavimentacao repavimentacao "
    "pavimento recomposicao reposicao reaterro escoramento desinfeccao transporte pavimentacion "
    "repavimentacion reposicion relleno entibado entibacion desinfeccion flete acarreo"
)
# Without a word of money, these may head something else.
_FURTHER_IF_PRICED = any_of(
    "extra additional bedding traffic asphalt road surface sidewalk test tests civil overhead "
    "overheads contingency permits mobilization mobilisation adicional asfalto lastro berco "
    "aterro sinalizacao teste testes ensaio civis civiles cama prueba pruebas senalizacion"
)
_QUANTITIES = any_of(
    "width depth volume area type class time year date largura profundidade tipo classe prazo "
    "ancho profundidad volumen clase"
)
_WITH = any_of(
    "incl including included inc with excl excluding without com sem con sin inclui incluso "
    "incluindo incluye incluido"
)
ROLE_WORDS = PRICE_WORDS | MATERIALS | LAYING | _FURTHER_WORKS | _FURTHER_IF_PRICED


def names_money(heading: str) -> bool:
    return bool(PRICE_WORDS.intersection(header_words(heading))) or MONEY in unit_words(heading)


def is_further(heading: str) -> bool:
    """Not so "Price including paving"."""
    words = set(takewhile(lambda word: word not in _WITH, unit_words(heading)))
    return bool(words & _FURTHER_WORKS or (words & _FURTHER_IF_PRICED and names_money(heading)))


def price_role(heading: str) -> str | None:
    """Which of `PRICES` it is; None if it is no price."""
    words, is_priced = set(header_words(heading)), names_money(heading)
    if words & _QUANTITIES and not is_priced:
        return None
    if "total" in words:
        return TOTAL
    if is_further(heading):
        return WORKS
    if words & LAYING:
        return TOTAL if words & MATERIALS else WORKS
    if is_priced or words & SUPPLYING:
        return SUPPLY if words & GOODS else PRICE
    return None


def price_basis(heading: str, of_pipes: bool) -> Basis:
    return read_basis(heading, of_pipes, ROLE_WORDS)


def remarked_basis(remark: str, of_pipes: bool) -> Basis:
    """What a title or a footnote says of every price, as "Values in thousands of R$" does."""
    words = unit_words(remark)
    is_of_prices = names_money(remark) or {"values", "valores", "figures", "amounts"} & {*words}
    is_a_sum = re.search(r"[$€£]\s*(?!1?[,.']?000)\d", remark)
    if is_a_sum or not (is_of_prices or (words and words[0] in ("in", "em", "en"))):
        return Basis()
    # A title has many other words, so only the few after each "per" are read as a unit.
    before, *after = " ".join(words).split("/")
    units = (price_basis(f"/ {' '.join(x.split()[:n])}", of_pipes) for x in after for n in (2, 1))
    stated = next((basis for basis in units if basis.per), Basis())
    return stated._replace(scale=price_basis(before, of_pipes).scale)
