"""Why these works: what each job is for, which limits cost most, and the other designs."""

from collections.abc import Iterator

import numpy as np
from reportlab.platypus import Flowable, Spacer

from launch.present.advice import conflict, made_up_repairs
from launch.present.calculation.grid import Grid, grid_of
from launch.present.calculation.prose import Paragraph, Picture, caption, heading, items
from launch.present.figures import front_figure
from launch.present.language import translated
from launch.present.schedules import jobs_table
from launch.present.terms import digits_of, title_of
from launch.present.vocabulary import DESIGN_NAMES
from launch.present.wording import Wording
from launch.results.limit_costs import LimitCost, LimitCosts
from launch.results.proposal import Proposal
from launch.results.site_jobs import SiteJob
from solver.messages import capitalized, joined, message
from solver.table import Table

MOST_JOBS = 40  # before the appendices
_DEAREST = 15
_OTHERS = 5  # designs, besides the named ones
_NOTICEABLE = 0.01  # of the cost: a smaller saving is within the luck of a search


def jobs_grid(proposal: Proposal, jobs: list[SiteJob], is_whole: bool) -> Flowable:
    """With `is_whole`, it has their total."""
    table = jobs_table(proposal.design, jobs, proposal.reasons)
    if is_whole:
        length = sum(job.length or 0.0 for job in jobs) or None
        total = [None, message("Total"), "", "", "", "", length, proposal.bill.subtotal, ""]
        table = table._replace(rows=[*table.rows, total])
    # The drawings and the table of pipes have their ends.
    kept = [k for k, name in enumerate(table.columns) if name not in ("from", "to")]
    rows = [[row[k] for k in kept] for row in table.rows]
    return grid_of(Table([table.columns[k] for k in kept], rows), [-1] if is_whole else [])


def jobs_and_reasons(proposal: Proposal) -> Iterator[Flowable]:
    if not (jobs := proposal.jobs):
        return
    yield from heading(message("The jobs, and why each is needed"), 60)
    notes = [message("The numbers are those on the drawings.")]
    if proposal.reasons:
        notes.append(
            message("To find a reason, that job alone was left out, or made one size less.")
        )
    if proposal.bill.percentages:
        notes.append(message("The costs are before the percentages of the estimate."))
    if is_long := len(jobs) > MOST_JOBS:
        notes.insert(
            0,
            message(
                "These are the {count} dearest of {jobs:,} jobs; an appendix has them all.",
                count=_DEAREST,
                jobs=len(jobs),
            ),
        )
        jobs = sorted(jobs, key=lambda job: -job.cost)[:_DEAREST]
    if proposal.design.feasible and len(proposal.reasons) < len(proposal.jobs):
        notes.append(
            message(
                "In so large a study there was no time to try every job, so some have no reason: "
                "{count:,}.",
                count=len(proposal.jobs) - len(proposal.reasons),
            )
        )
    yield caption(joined(" ", notes))
    yield jobs_grid(proposal, jobs, not is_long)


def _saving(cost: LimitCost, base: float) -> list[str]:
    words = Wording()
    if cost.saving is None:
        return [words.say("not estimated"), ""]
    if cost.saving < _NOTICEABLE * base or not base:
        return [words.say("under 1%"), ""]
    return [words.fixed(_roughly(cost.saving), 0), f"{words.fixed(100 * cost.saving / base, 0)}%"]


def _roughly(amount: float) -> float:
    return float(f"{amount:.2g}")


def dearest_limit(proposal: Proposal) -> str:
    """A sentence, if easing one would save much."""
    costs = proposal.limit_costs
    if not (costs and costs.limits and (first := costs.limits[0]).saving):
        return ""
    if first.saving < 5 * _NOTICEABLE * costs.base:
        return ""
    return message(
        "Of the limits, the {limit} costs most: easing it would save about {share:.0f}% of the "
        "cheapest design.",
        limit=first.easing.limit,
        share=100 * first.saving / costs.base,
    )


def _how_estimated(proposal: Proposal, costs: LimitCosts) -> Iterator[str]:
    words, currency = Wording(), proposal.study.spec.currency
    cheapest = float(proposal.result.installation_cost[0])
    if all(cost.saving is None for cost in costs.limits):
        yield message(
            "This network is too slow to solve for the savings to be estimated here. `atoll "
            "compare` finds them."
        )
        return
    yield message(
        "Each limit was eased alone, and a short search set out from the cheapest design, which "
        "costs {cost} to install. EPANET confirmed what it found, and a full run may save more. "
        "The savings do not add up, and easing a limit may be unsafe.",
        cost=words.money(cheapest, currency),
    )
    if costs.base < (1 - _NOTICEABLE / 2) * cheapest:
        yield message(
            "With no limit eased it found a design for {cost}, so a longer run would pay. The "
            "savings are counted from that.",
            cost=words.money(costs.base, currency),
        )


def limit_costs(proposal: Proposal) -> Iterator[Flowable]:
    if not ((costs := proposal.limit_costs) and costs.limits):
        return
    yield from heading(message("Which limits cost most"), 55)
    yield Paragraph(joined(" ", _how_estimated(proposal, costs)), 8.5)
    words, at_least = Wording(), "" if costs.are_all_tried else "≥ "
    rows = [
        [
            translated(capitalized(x.easing.limit)),
            at_least + words.fixed(x.jobs, 0) if x.jobs else "",
            translated(x.easing.eased_to),
            *_saving(x, costs.base),
        ]
        for x in costs.limits
    ]
    headings = (
        message("Limit"),
        message("Jobs that it holds"),
        message("Eased to"),
        message("Saving, about"),
        "",
    )
    yield Grid(headings, rows, [False, True, False, True, True])


def _against_cheapest(proposal: Proposal) -> str:
    result, words, currency = proposal.result, Wording(), proposal.study.spec.currency
    (columns, row), running = (
        result.rows[proposal.design.label],
        [x for x in result.terms[1:] if x.is_cost],
    )
    more = columns["installation_cost"][row] - result.installation_cost[0]
    less = sum(result.front[x.column][0] - columns[x.column][row] for x in running)
    if more <= 0 or less <= 0:
        return ""
    return message(
        "It costs {more} more to install than the cheapest, and {less} less over the years.",
        more=words.money(more, currency),
        less=words.money(less, currency),
    )


def why_this_one(proposal: Proposal) -> str:
    result, label = proposal.result, proposal.design.label
    names, count = result.names.get(label, []), len(result)
    if label == "nearest":
        return message(
            "No design that was found meets the limits. This is the one that comes nearest."
        )
    if proposal.budget is not None:
        budget = Wording().money(proposal.budget, proposal.study.spec.currency)
        why = message(
            "This design is the best that was found within a budget of {budget}.", budget=budget
        )
    elif "cheapest" in names and "life-cycle" in names:
        why = message("This design costs least of those found, both to install and over its life.")
    elif "cheapest" in names:
        why = message("This design is the cheapest to install that was found.")
    elif "life-cycle" in names:
        why = message("This design has the lowest life-cycle cost that was found.")
    elif "knee" in names:
        why = message(
            "This design is the knee of the {count:,} that were found: beyond it, more money buys "
            "little.",
            count=count,
        )
    else:
        why = message("The engineer chose this design from those that were found.")
    return joined(" ", filter(None, (why, _against_cheapest(proposal))))


def other_designs(proposal: Proposal) -> Iterator[Flowable]:
    result, words, own = proposal.result, Wording(), proposal.design.label
    if len(result.rows) < 2:
        return
    yield from heading(message("The other designs, and why this one"), 100)
    yield Paragraph(why_this_one(proposal))
    yield from items([*made_up_repairs(result), *conflict(result)], 8)
    figure = front_figure(result, own, width=7.5, height=3.4)
    yield from (Picture(figure, (160, 120)), Spacer(0, 4))
    pool = [*result.rows][: result.stretch if len(result) > 1 else None]
    spread = (pool[k] for k in np.linspace(0, len(pool) - 1, _OTHERS).round().astype(int))
    chosen = {*spread, *result.names, own}
    labels = [label for label in result.rows if label in chosen]
    costs, currency = [x for x in result.terms if x.is_cost], proposal.study.spec.currency
    merits = [x for x in result.terms if not x.is_cost and x.name in result.objectives]
    rows = []
    for label in labels:
        columns, row = result.rows[label]
        amounts = [columns[term.column][row] for term in costs]
        names = [DESIGN_NAMES[name] for name in result.names.get(label, [])]
        names += [message("this design")] if label == own else []
        figures = [words.fixed(x, 0) for x in (*amounts, sum(amounts))]
        figures += [
            words.fixed(x := columns[term.column][row], digits_of(term, x)) for term in merits
        ]
        rows.append([label, translated(joined(", ", names)), *figures])
    headings = [
        message("Design"),
        "",
        *(title_of(x, currency) for x in costs),
        message("Life-cycle cost"),
    ]
    headings += [title_of(x, currency) for x in merits]
    yield Grid(headings, rows, [False, False, *[True] * (len(headings) - 2)], [labels.index(own)])
