"""The public form of a design's equipment: for each decision, an option's name or its index."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from solver.arrays import Ints
from solver.decisions.choices import Choices
from solver.decisions.decision import Decision
from solver.errors import InputError, listing, suggest
from solver.messages import message


def _index(decision: Decision, option: object) -> int:
    if option in decision.labels:
        return decision.labels.index(str(option))
    if type(option) is int and 0 <= option < decision.count:
        return option
    known = listing((f'"{label}"' for label in decision.labels), 12)
    raise InputError(
        message(
            "equipment: {name} has no option {option}; it has {known}",
            name=decision.name,
            option=repr(option),
            known=known,
        )
    )


def set_equipment(choices: Choices, given: Mapping[str, ArrayLike], designs: Ints) -> None:
    """In place. What is not given is as the file draws it."""
    names = [decision.name for decision in choices.equipment.values()]
    if unknown := sorted(set(given) - set(names)):
        raise InputError(
            message(
                'equipment: there is no "{unknown}"{hint}',
                unknown=unknown[0],
                hint=suggest(unknown[0], names),
            )
        )
    for gene, decision in choices.equipment.items():
        if decision.name not in given and decision.as_drawn is None:
            raise InputError(
                message(
                    'equipment: give "{name}", since the file\'s own is none of its options',
                    name=decision.name,
                )
            )
        options = np.ravel(given.get(decision.name, decision.usual)).tolist()
        if len(options) not in (1, len(designs)):
            raise InputError(
                message(
                    "equipment: give {name} one option, or one for each of the {count} designs",
                    name=decision.name,
                    count=len(designs),
                )
            )
        indices = {option: _index(decision, option) for option in set(options)}
        designs[:, gene] = [indices[option] for option in options]
    choices.repair(mended := designs.copy())
    if (wrong := np.argwhere((mended != designs)[:, [*choices.equipment]])).size:
        decision = [*choices.equipment.values()][wrong[0, 1]]
        raise InputError(
            message(
                "design {design}: {name} {rule}",
                design=wrong[0, 0],
                name=decision.name,
                rule=decision.rule,
            )
        )
