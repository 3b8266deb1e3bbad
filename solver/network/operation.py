"""How a network is operated through time: its controls on tanks and clocks, and its rules."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver.network.conditions import commanded, setting_units
from solver.network.load_case import controls
from solver.network.model import LinkKind, Network
from solver.network.rule_rows import RuleRows, rule_rows
from solver.network.toolkit import EN, Project

_OR = 3  # as EPANET numbers the words of a rule


class Command(NamedTuple):
    """What a control or a rule does to a link."""

    link: int
    shut: bool
    setting: float  # as in `Conditions`


class Idle(Command):
    """The action ACTIVE, which changes nothing but keeps lesser rules from acting on its link."""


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

    @property
    def commands(self) -> list[Command]:
        """Those that can change a link."""
        return [command for command in self.then + self.otherwise if not isinstance(command, Idle)]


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
        commands += [command for rule in self.rules for command in rule.commands]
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
        elif status == EN.EN_R_IS_ACTIVE:
            commands.append(Idle(link - 1, False, np.nan))
        else:
            stopped = setting == 0 and network.links.kind[link - 1] == LinkKind.PUMP
            commands.append(Command(link - 1, stopped, setting * setting_units(network)[link - 1]))
    return commands


def _rule(project: Project, network: Network, number: int, rows: RuleRows) -> Rule:
    api = project.api
    # From the text, because epanet-plus cuts them to whole numbers.
    settings = [network.inp.number(row.words[5]) or 0.0 for row in rows.then]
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
        _rule(project, network, number, rows)
        for number, rows in enumerate(rule_rows(network.inp), 1)
        if project.api.getruleenabled(number)
    ]
    return Operation(_controls(project, network), rules)
