"""Terms as headings and as figures."""

from launch.present.language import translated
from solver.messages import capitalized
from solver.terms import Term


def title_of(term: Term, currency: str = "", language: str | None = None) -> str:
    """Such as "Installation cost (R$)"."""
    title, unit = translated(capitalized(term.label), language), term.unit_in(currency)
    return f"{title} ({unit})" if unit else title


def digits_of(term: Term, value: float) -> int:
    """The decimals that are worth showing in a summary."""
    return 0 if term.is_cost or abs(value) >= 1000 else 3
