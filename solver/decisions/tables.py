"""The settings and the amounts of a study's decisions, as tables by option.

Tables are padded to one width by repeating each gene's last option.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints
from solver.decisions.decision import Amount, Decision, PriceBasis
from solver.errors import InputError
from solver.hydraulics.settings import Attribute, PipeSetting, Setting
from solver.hydraulics.system import Variants
from solver.messages import message
from solver.network.model import Network, rated_flow

_LEAST_RATING = 1e-3  # m
_SHARED = Attribute.ABSENT, Attribute.LEVEL  # several decisions may set these of one element


class Surge(NamedTuple):
    """What a pipe's class must hold beyond its working pressure."""

    metres: float = 0.0
    share: float = 0.0

    def working(self, rating: Floats) -> Floats:
        return np.maximum((rating - self.metres) / (1 + self.share), _LEAST_RATING)


class JointAmount(NamedTuple):
    """What a decision adds to a term beyond its least, by the option of another too."""

    term: int
    gene: int
    other: int
    extra: Floats  # (option, option of the other)

    def of(self, designs: Ints) -> Floats:
        return self.extra[designs[:, self.gene], designs[:, self.other]]


def _padded(rows: Sequence[Sequence[object] | Floats], width: int) -> Floats:
    """(row, option, ...). Most rows are one and the same object, which is read only once."""
    distinct = {id(row): row for row in rows}
    place = {key: number for number, key in enumerate(distinct)}
    table = [[row[min(k, len(row) - 1)] for k in range(width)] for row in distinct.values()]
    return np.array(table, float)[[place[id(row)] for row in rows]]


def _with_ratings(settings: list[Setting]) -> Iterator[Setting]:
    yield from settings
    for models in (setting for setting in settings if setting.attribute == Attribute.PUMP):
        flows = (np.nan if curves is None else rated_flow(*curves) for curves in models.values)
        yield models._replace(attribute=Attribute.RATED_FLOW, values=tuple(flows))


def _set_twice(network: Network, decisions: Sequence[Decision], genes: Sequence[int]) -> InputError:
    first, second = (
        decisions[gene].name or network.link_name(decisions[gene].home(network)) for gene in genes
    )
    cause = message(
        "the decisions on {first} and on {second} set the same thing; leave one of them out",
        first=first,
        second=second,
    )
    return InputError(cause)


def tabulate_settings(
    network: Network, decisions: Sequence[Decision], width: int, surge: Surge
) -> tuple[Variants, Floats]:
    """Also returns (link, option, field of `PipeSetting`), with NaN where none is stated."""
    links = network.links
    gene = np.full(len(links.ids), len(decisions))
    of_pipes: dict[int, tuple[PipeSetting, ...]] = {}
    others: list[Setting] = []
    set_by: dict[tuple[Attribute, int], int] = {}
    for number, decision in enumerate(decisions):
        for setting in decision.settings(network):
            attribute, element = setting.attribute, setting.element
            earlier = set_by.setdefault((attribute, element), number)
            if earlier != number and attribute not in _SHARED:
                raise _set_twice(network, decisions, (earlier, number))
            if attribute in (Attribute.PIPE, Attribute.PUMP, Attribute.MOST_FLOW):
                gene[element] = number
            if attribute == Attribute.PIPE:
                of_pipes[element] = setting.values
            else:
                others.append(setting._replace(gene=number))
    stated = np.full((len(gene), width, len(PipeSetting._fields)), np.nan)
    if of_pipes:
        stated[[*of_pipes]] = _padded([*of_pipes.values()], width)
    diameter_mm, roughness, _, rating = stated.transpose(2, 0, 1)
    variants = Variants(
        gene,
        np.where(np.isnan(diameter_mm), links.diameter[:, None], diameter_mm / 1000),
        np.where(np.isnan(roughness), links.roughness[:, None], roughness),
        len(decisions),
        tuple(_with_ratings(others)),
        rating=surge.working(np.where(np.isnan(rating), np.inf, rating)),
    )
    return variants, stated


def _amounts(basis: PriceBasis, decision: Decision) -> Iterator[Amount]:
    yield from decision.amounts(basis)
    for term in basis.pricing.rated if decision.name else ():
        yield Amount(term.name, [term.of_equipment(decision.name, x) for x in decision.labels])


def tabulate_amounts(
    basis: PriceBasis, decisions: Sequence[Decision], gene_of_link: Ints
) -> tuple[Floats, list[JointAmount]]:
    """(term, gene, option), and what depends on two genes."""
    terms = basis.pricing.terms.priced
    width, place = basis.diameter.shape[1], {term.name: k for k, term in enumerate(terms)}
    table, joint = np.zeros((len(terms), len(decisions), width)), []
    plain: list[tuple[int, int, Amount]] = []
    markups = basis.pricing.markups
    for gene, decision in enumerate(decisions):
        for amount in _amounts(basis, decision):
            if (term := place.get(amount.term)) is None:
                cause = message(
                    '{decision}: there is no term "{term}" that decisions add to',
                    decision=decision.name,
                    term=amount.term,
                )
                raise InputError(cause)
            if markups[term] != 1:
                amount = amount._replace(quantity=markups[term] * amount.quantity)
            if amount.pipe is not None:
                both = amount.quantity * np.asarray(amount.values)
                amount, other = (
                    Amount(amount.term, both.min(axis=1)),
                    int(gene_of_link[amount.pipe]),
                )
                if other < len(decisions):
                    joint.append(JointAmount(term, gene, other, both - both.min(axis=1)[:, None]))
            plain.append((term, gene, amount))
    if plain:
        rows, genes, amounts = zip(*plain, strict=True)
        values = _padded([amount.values for amount in amounts], width)
        np.add.at(table, (rows, genes), values * [[amount.quantity] for amount in amounts])
    return table, joint
