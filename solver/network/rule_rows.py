"""The rows of `[RULES]` and `[CONTROLS]`, told apart as EPANET tells them."""

from dataclasses import dataclass, field

from solver.network.inp import InpFile, Row


@dataclass
class RuleRows:
    """In a premise or an action on a link, the third word is the link's ID."""

    rows: list[Row] = field(default_factory=list)  # all of them
    premises: list[Row] = field(default_factory=list)
    then: list[Row] = field(default_factory=list)
    otherwise: list[Row] = field(default_factory=list)

    @property
    def actions(self) -> list[Row]:
        return self.then + self.otherwise

    @property
    def is_disabled(self) -> bool:
        return any(row.begins(0, "DISABLED") for row in self.rows)


def rule_rows(inp: InpFile) -> list[RuleRows]:
    rules: list[RuleRows] = []
    clause: list[Row] = []
    for row in inp.section("RULES"):
        if row.begins(0, "RULE") or not rules:
            rules.append(RuleRows())
            clause = rules[-1].premises
        elif row.begins(0, "THEN"):
            clause = rules[-1].then
        elif row.begins(0, "ELSE"):
            clause = rules[-1].otherwise
        rules[-1].rows.append(row)
        if row.begins(0, "IF", "AND", "OR", "THEN", "ELSE"):
            clause.append(row)
    return rules


def is_idle(action: Row) -> bool:
    """Whether it is "STATUS IS ACTIVE", which EPANET reads and never carries out."""
    return action.begins(5, "ACTIVE")


def watched_node(control: Row) -> str | None:
    """The node whose level or pressure sets off a control; None if it is timed or disabled."""
    is_disabled = control.begins(len(control.words) - 1, "DISABLED")
    if is_disabled or control.begins(4, "TIME", "CLOCKTIME") or len(control.words) < 8:
        return None
    return control.words[5]
