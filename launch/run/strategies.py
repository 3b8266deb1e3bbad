"""From a strategy's name in a study to the strategy, with its settings."""

import sys
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType

from islands.strategies import NAMES, built_in
from islands.strategy import Strategy
from launch.jsonish import Json
from launch.study.inputs import Inputs
from launch.study.settings_text import SettingsText
from solver.errors import InputError, suggest
from solver.messages import message
from solver.network.text import decode


@dataclass(frozen=True)
class StrategyPlan:
    """Plain data, so that the root can hand a user's own code to ranks that never read a file."""

    name: str
    settings: Json
    code: str = ""

    def kind(self) -> type[Strategy]:
        where, _, attribute = self.name.rpartition(":")
        if not where:
            return built_in(self.name)
        try:
            if where.endswith(".py"):
                module = sys.modules["atoll_user_strategy"] = ModuleType("atoll_user_strategy")
                exec(compile(self.code, where, "exec"), vars(module))
            else:
                module = import_module(where)
        except Exception as error:
            raise InputError(
                message(
                    "{where}: cannot be loaded: {name}: {error}",
                    where=where,
                    name=type(error).__name__,
                    error=error,
                )
            ) from None
        found = getattr(module, attribute, None)
        if not (isinstance(found, type) and issubclass(found, Strategy)):
            raise InputError(
                message(
                    '{where}: there is no class "{attribute}" that derives from atoll.Strategy',
                    where=where,
                    attribute=attribute,
                )
            )
        return found

    def build(self) -> Strategy:
        return self.kind().model_validate(self.settings)


def plan_strategy(
    name: str, tables: dict[str, Json], source: SettingsText, inputs: Inputs
) -> StrategyPlan:
    """`tables` are the study's `[strategy.NAME]`; for a user's own class, NAME is the class."""
    where, _, short = name.rpartition(":")
    if not where and (name := name.lower()) not in NAMES:
        hint = suggest(name, NAMES) or message(
            "; there are {names}, or name your own as FILE.py:CLASS", names=", ".join(NAMES)
        )
        raise InputError(message('strategy: there is no "{name}"{hint}', name=name, hint=hint))
    for table in tables:
        if table.lower() not in (*NAMES, short.lower()) and suggest(table, NAMES):
            raise InputError(
                message(
                    "{place}: unknown strategy{hint}",
                    place=source.place("strategy", table),
                    hint=suggest(table, NAMES),
                )
            )
    code = decode(inputs.read(where), where).content if where.endswith(".py") else ""
    stated = next((keys for table, keys in tables.items() if table.lower() == short.lower()), {})
    lowered = {key.lower(): value for key, value in stated.items()}
    strategy = source.validate(StrategyPlan(name, {}, code).kind(), lowered, "strategy", short)
    return StrategyPlan(name, strategy.model_dump(mode="json"), code)
