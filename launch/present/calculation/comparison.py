"""What fails if nothing is done, and the network before and after its works."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from reportlab.platypus import CondPageBreak, Flowable

from launch.present.calculation.charts import is_by_element, profile_figure
from launch.present.calculation.grid import Grid, grid_of
from launch.present.calculation.maps import coloured_maps, failure_map
from launch.present.calculation.prose import Paragraph, Picture, caption, heading, items, subheading
from launch.present.drawings.plan import SitePlan
from launch.present.language import translated
from launch.present.schedules import margins_table
from launch.present.terms import title_of
from launch.present.wording import Wording
from launch.results.design import Design
from launch.results.moment import highest_velocities, lowest_pressures
from launch.results.proposal import Proposal
from solver.analyses.assessment import Indicator, Profile
from solver.analyses.limits import limit_name
from solver.analyses.margin import Margin
from solver.arrays import Floats
from solver.messages import formatted, joined, message, plural
from solver.network.units import ABSURD_PRESSURE
from solver.terms import INSTALLATION

_MOST_CHARTS, _MOST_BAR_CHARTS = 6, 4
_OF_FIRES = message(
    "The worst hydrants come first, and a tall bar is cut off. A flow is available while every "
    "limit of the fire holds, so it is zero if one is missed with no fire. Those flows are by "
    "Atoll's own solver; all else is EPANET's."
)


def _counted(kind: str, count: int) -> str:
    """Where or when a limit is missed."""
    return {
        "junction": plural("at {count:,} junction", "at {count:,} junctions", count),
        "pipe": plural("in {count:,} pipe", "in {count:,} pipes", count),
        "tank": plural("in {count:,} tank", "in {count:,} tanks", count),
        "pump": plural("at {count:,} pump", "at {count:,} pumps", count),
        "fire": plural("in {count:,} fire", "in {count:,} fires", count),
        "outage": plural("in {count:,} outage", "in {count:,} outages", count),
    }.get(kind, plural("at {count:,} place", "at {count:,} places", count))


def _pressures(design: Design) -> Floats:
    """(node) the lowest, at the junctions that have a minimum."""
    is_limited = np.isfinite(design.study.limits.min_pressure) & ~design.absent[0]
    return np.where(is_limited, lowest_pressures(design), np.nan)


def _velocities(design: Design) -> Floats:
    """(link) the highest, but not of a pipe that is exempt from the limit."""
    is_built = design.network.links.is_pipe & (design.diameter > 0)
    is_limited = np.isfinite(design.study.limits.max_velocity)
    return np.where(is_built & (is_limited | ~is_limited.any()), highest_velocities(design), np.nan)


def _indicators(design: Design, is_renewal: bool) -> Iterator[Indicator]:
    network, study = design.network, design.study
    if np.isfinite(pressure := _pressures(design)).any():
        k, label = int(np.nanargmin(pressure)), message("Lowest pressure")
        yield Indicator(label, pressure[k], "pressure", place=network.nodes.ids[k])
    if np.isfinite(velocity := _velocities(design)).any():
        k, label = int(np.nanargmax(velocity)), message("Highest velocity")
        yield Indicator(label, velocity[k], "velocity", place=network.links.ids[k])
    for assessment in design.assessments:
        yield from assessment.indicators()
    for term in study.sizing.shown_terms:
        label = title_of(term, study.spec.currency)
        if term.is_cost and term != INSTALLATION:
            yield Indicator(message("{cost}, over the years", cost=label), design.terms[term.name])
        elif term.is_cost and not is_renewal and design.in_catalogue:
            yield Indicator(label, design.terms[term.name])


def _shown(indicator: Indicator | None) -> str:
    if indicator is None or np.isnan(indicator.value):
        return ""
    words, (_, value, dimension, digits, place) = Wording(), indicator
    if np.isinf(value) or (dimension == "pressure" and value < ABSURD_PRESSURE):
        figure = words.say("no limit") if value > 0 else words.say("no water")
    else:
        figure = words.figure(value, dimension) if dimension else words.fixed(value, digits)
    return words.say("{figure} at {place}", figure=figure, place=place) if place else figure


def _profiles(design: Design | None) -> dict[str, Profile]:
    assessments = design.assessments if design else ()
    return {profile.title: profile for x in assessments for profile in x.profiles()}


class Comparison:
    def __init__(self, proposal: Proposal, plan: SitePlan) -> None:
        self._proposal, self._plan, self._before = proposal, plan, proposal.before
        earlier = message("Today") if proposal.is_renewal else message("As in the file")
        self._names = earlier, message("This design")

    @cached_property
    def _plan_before(self) -> SitePlan:
        assert self._before is not None
        return SitePlan(self._before, [])

    @cached_property
    def _misses(self) -> dict[tuple[str, str], list[Margin]]:
        """Before the works: by limit, and by the kind of element or emergency. Worst first."""
        found = defaultdict[tuple[str, str], dict[str, Margin]](dict)
        misses = (
            (x for assessment in self._before.assessments for x in assessment.misses())
            if self._before
            else ()
        )
        for miss in sorted(misses, key=lambda x: x.spare):
            is_event = miss.case.is_emergency
            kind, name = (miss.case.kind, miss.case.name) if is_event else (miss.element, miss.id)
            found[miss.limit, kind].setdefault(name, miss)
        return {key: [*by_name.values()] for key, by_name in found.items()}

    def summary(self) -> str:
        """A sentence on the network before the works."""
        assert self._before is not None
        places = defaultdict(list)
        for (limit, kind), misses in self._misses.items():
            places[limit].append(_counted(kind, len(misses)))
        missed = joined(
            "; ",
            (
                message(
                    "the {limit} {places}",
                    limit=limit_name(limit),
                    places=joined(message(" and "), where),
                )
                for limit, where in places.items()
            ),
        )
        if not self._before.feasible and not missed:
            missed = message("some of its limits")
        if self._proposal.is_renewal:
            if missed:
                return message("If nothing is done, the network misses {missed}.", missed=missed)
            return message("Today's network meets the limits of the study.")
        return message("With the sizes in its file, the network misses {missed}.", missed=missed)

    def if_nothing_is_done(self) -> Iterator[Flowable]:
        is_renewal = self._proposal.is_renewal
        if self._before is None or (self._before.feasible and not is_renewal):
            return
        title = (
            message("If nothing is done")
            if is_renewal
            else message("The network as its file has it")
        )
        yield from heading(title, 120 if self._misses else 25)
        yield Paragraph(self.summary())
        if not self._misses:
            yield from items(message("The {breach}.", breach=x) for x in self._before.breaches)
            return
        table = margins_table(misses[0] for misses in self._misses.values())
        counts = (_counted(kind, len(misses)) for (_, kind), misses in self._misses.items())
        rows = [[row[0], count, *row[1:]] for row, count in zip(table.rows, counts, strict=True)]
        columns = [table.columns[0], message("Missed"), message("Worst at"), *table.columns[2:]]
        yield grid_of(table._replace(columns=columns, rows=rows))
        if any(x[0].limit == "min_pressure" and x[0].value < 0 for x in self._misses.values()):
            yield caption(message("A pressure below zero means that the flow cannot be delivered."))
        yield failure_map(
            self._plan_before, [x for misses in self._misses.values() for x in misses]
        )

    def _indicator_grid(self) -> Grid:
        is_renewal = self._proposal.is_renewal
        after = {x.label: x for x in _indicators(self._proposal.design, is_renewal)}
        if self._before is None:
            return Grid(
                ["", self._names[1]],
                [[translated(k), _shown(x)] for k, x in after.items()],
                [False, True],
            )
        before = {x.label: x for x in _indicators(self._before, is_renewal)}
        rows = [[translated(k), _shown(before.get(k)), _shown(x)] for k, x in after.items()]
        return Grid(["", *self._names], rows, [False, True, True])

    def _maps(self) -> Iterator[Flowable]:
        networks = [(self._names[1], self._plan)]
        if self._before:
            networks.insert(0, (self._names[0], self._plan_before))
        for title, dimension, of in (
            (message("Lowest pressure"), "pressure", _pressures),
            (message("Highest velocity"), "velocity", _velocities),
        ):
            figures = [(name, plan, of(plan.design)) for name, plan in networks]
            yield coloured_maps(figures, title, dimension, of_nodes=dimension == "pressure")

    def _charts(self) -> Iterator[Flowable]:
        before, after = _profiles(self._before), _profiles(self._proposal.design)
        by_element = [x for x in after.values() if is_by_element(x)]
        # What has no least value, such as power, is of the whole network, and so is always shown.
        timed = sorted(
            (x for x in after.values() if not is_by_element(x)),
            key=lambda x: bool(x.least),
        )
        timed = sorted(timed[:_MOST_CHARTS], key=lambda x: not x.least)
        for kept in filter(None, (by_element := by_element[:_MOST_BAR_CHARTS], timed)):
            pairs = [(before.get(profile.title), profile) for profile in kept]
            picture = Picture(profile_figure(pairs, self._names))
            if kept is by_element:  # its caption stays with it
                yield from (CondPageBreak(picture.drawHeight + 40), picture, caption(_OF_FIRES))
            else:
                yield picture
        if left_out := len(after) - len(by_element) - len(timed):
            yield caption(
                message(
                    "Charts left out, of which the workbook has the figures: {count}.",
                    count=left_out,
                )
            )

    def before_and_after(self) -> Iterator[Flowable]:
        design = self._proposal.design
        yield from heading(
            message("Before and after") if self._before else message("How it performs"), 70
        )
        hours = design.study.sizing.normal.hours
        when = message("every load case")
        if hours:
            when = formatted(
                "{cases}{period}",
                cases=when,
                period=message(" and every step of {hours:g} hours", hours=hours),
            )
        yield caption(
            message(
                "Pressures and velocities are the worst of {when}, without fires and outages.",
                when=when,
            )
        )
        yield self._indicator_grid()
        yield from self._maps()
        yield from self._charts()
        yield from subheading(message("Each limit at its worst, in this design"))
        yield grid_of(
            margins_table(x for assessment in design.assessments for x in assessment.margins())
        )
