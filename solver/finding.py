"""A finding: something wrong or doubtful about a design, as data."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any, Self

FAILURE, CAUTION = "failure", "caution"


@dataclass(frozen=True)
class Finding:
    """`docs/commands.md` lists the kinds. It names the worst place, and counts the others."""

    kind: str
    element: str = ""  # such as "junction"
    id: str = ""
    value: float | None = None
    limit: float | None = None  # the study's; or that of practice, or today's value
    unit: str = ""
    key: str = ""  # of the study, that governs it
    case: str = ""  # the name of a load case or of an emergency, if there are several
    hour: float | None = None
    count: int = 1  # of the elements that have it
    others: tuple[str, ...] = ()  # the first few of them
    also_today: bool = False
    severity: str = CAUTION
    remark: str = field(default="", repr=False)  # its words, if they need more than these fields

    def as_data(self) -> dict[str, Any]:
        return asdict(self) | {"others": list(self.others)}

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Self:
        return replace(cls(**data), others=tuple(data["others"]))
