"""How a network is operated through time: its controls on tanks and clocks, and its rules."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver.network.conditions import commanded, setting_units
from solver.network.load_case import controls
from solver.network.model import LinkKind, Network
from solver.network.numerals import in_ascii, with_point
from solver.network.toolkit import EN, Project

_OR = 3  # as EPANET numbers the words of a rule


class Command(NamedTuple):
    link: int
    shut: bool
    setting: float  # as in `Conditions`


class TimedControl(NamedTuple):
    trigger: int  # EN_LOWLEVEL, EN_HILEVEL, EN_TIMER or EN_TIMEOFDAY
    node: int  # a tank or a reservoir, or -1
    value: float  # a level in m, or a time in s
    command: Command


class Premise(NamedTuple):
    """With EPANET's codes, and the value in the file's units."""

    is_or: bool
    subject: int  # EN_R_NODE, EN_R_LINK or EN_R_SYSTEM
    element: int
    variable: int
    relation: int
    status: int
    value: float


class Rule(NamedTuple):
    premises: list[Premise]
    then: list[Command]  # a setting of NaN opens or shuts the link
    otherwise: list[Command]
    priority: float


@dataclass(frozen=True)
class Operation:
    controls: list[TimedControl]
    rules: list[Rule]

    @property
    def premises(self) -> list[Premise]:
        return [premise for rule in self.rules for premise in rule.premises]

    @property
    def links(self) -> set[int]:
        """Those that it acts on or watches."""
        commands = [control.command for control in self.controls]
        commands += [command for rule in self.rules for command in rule.then + rule.otherwise]
        watched = {p.element for p in self.premises if p.subject == EN.EN_R_LINK}
        return watched | {command.link for command in commands}


def _controls(project: Project, network: Network) -> list[TimedControl]:
    found = []
    for number, trigger, link, value, node, level in controls(project)[::-1]:
        if 0 < node <= network.junctions or not project.api.getcontrolenabled(number):
            continue
        shut, setting = commanded(network, link - 1, value)
        if network.links.kind[link - 1] == LinkKind.GPV:  # the toolkit gives only its curve
            shut = network.inp.section("CONTROLS")[number - 1].words[2].upper().startswith("CLOSED")
        amount = level * network.units.length if node else level
        found.append(TimedControl(trigger, node - 1, amount, Command(link - 1, shut, setting)))
    return found


def _commands(network: Network, actions: list[tuple[int, int, float]]) -> list[Command]:
    commands = []
    for link, status, setting in actions:
        if status in (EN.EN_R_IS_OPEN, EN.EN_R_IS_CLOSED):
            commands.append(Command(link - 1, status == EN.EN_R_IS_CLOSED, np.nan))
        elif setting >= 0:
            stopped = setting == 0 and network.links.kind[link - 1] == LinkKind.PUMP
            commands.append(Command(link - 1, stopped, setting * setting_units(network)[link - 1]))
    return commands


def _then_settings(network: Network) -> list[list[float]]:
    """By rule, from the text, because epanet-plus cuts them to whole numbers. -1 for a status."""
    rules: list[list[float]] = []
    clause = ""
    for row in network.inp.section("RULES"):
        word = row.words[0].upper()
        if word.startswith("RULE"):
            rules.append([])
        clause = clause if word.startswith(("AND", "OR")) else word
        if clause.startswith("THEN"):
            number = with_point(row.words[5], "," if "," in row.words[5] else ".")
            rules[-1].append(float(number or in_ascii(row.words[5]) or -1))
    return rules


def _rule(project: Project, network: Network, number: int, settings: list[float]) -> Rule:
    api = project.api
    premises, _, otherwise, priority = api.getrule(number)
    stated = [api.getpremise(number, k + 1) for k in range(premises)]
    actions = [api.getthenaction(number, k + 1) for k in range(len(settings))]
    then = [(link, status, x) for (link, status, _), x in zip(actions, settings, strict=True)]
    return Rule(
        [Premise(word == _OR, subject, index - 1, *rest) for word, subject, index, *rest in stated],
        _commands(network, then),
        _commands(network, [api.getelseaction(number, k + 1) for k in range(otherwise)]),
        priority,
    )


def read_operation(project: Project, network: Network) -> Operation:
    rules = [
        _rule(project, network, number, settings)
        for number, settings in enumerate(_then_settings(network), 1)
        if project.api.getruleenabled(number)
    ]
    return Operation(_controls(project, network), rules)
