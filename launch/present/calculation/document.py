"""The calculation report as one PDF file."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import BaseDocTemplate, Flowable, Frame, PageBreak, PageTemplate

from launch.atomic import publishing
from launch.present.calculation.appendices import SIDEWAYS, UPRIGHT, Appendices
from launch.present.calculation.basis import basis_of_design
from launch.present.calculation.choice import jobs_and_reasons, limit_costs, other_designs
from launch.present.calculation.comparison import Comparison
from launch.present.calculation.estimate import MOST_LINES, cost_estimate
from launch.present.calculation.opening import first_page, fitting_page_one, warnings_of
from launch.present.calculation.prose import (
    ALERT,
    MUTED,
    Paragraph,
    Picture,
    heading,
    items,
    subheading,
)
from launch.present.drawings.lettering import cut_to
from launch.present.drawings.pen import Pen, texts_written
from launch.present.drawings.plan import SitePlan
from launch.present.drawings.shapes import CENTRE, RIGHT, Layer, Text
from launch.present.fonts import missing_letters
from launch.present.language import spoken
from launch.present.made_up import Notice
from launch.present.paper_sizes import Paper
from launch.present.wording import Wording
from launch.results.proposal import Proposal
from solver.messages import joined, message

_MARGIN = 16.0  # mm


def _report(proposal: Proposal, plan: SitePlan, appendices: list[str]) -> Iterator[Flowable]:
    comparison, warnings = Comparison(proposal, plan), warnings_of(proposal.design)
    yield from first_page(proposal, plan, comparison)
    yield PageBreak()
    if len(warnings) > fitting_page_one(warnings):
        yield from heading(message("Warnings"))
        yield from items(warnings, 8.5, ALERT)
    yield from basis_of_design(proposal.design)
    yield from subheading(message("Appendices"))
    yield Paragraph(joined("; ", appendices) + ".", 8.5)
    yield from comparison.if_nothing_is_done()
    yield from comparison.before_and_after()
    yield from jobs_and_reasons(proposal)
    yield from limit_costs(proposal)
    yield from other_designs(proposal)
    if 0 < len(proposal.bill.lines) <= MOST_LINES:
        yield from cost_estimate(proposal, message("Cost estimate"))


def _margins(
    proposal: Proposal,
    notice: Notice,
    size: tuple[float, float],
    canvas: Canvas,
    document: BaseDocTemplate,
) -> None:
    (width, height), words, pen, ink = size, Wording(), Pen(canvas), Layer("", MUTED)
    is_drawing = width > height
    margin, low = (10.0, 6.5) if is_drawing else (_MARGIN, 10.0)
    (title,) = cut_to(proposal.title, (width - 90) / 2.4)
    footer = f"{title} · " + words.say("Design {label}", label=proposal.design.label)
    pen.draw(
        [
            Text(footer, margin, low, ink, 2.4),
            Text(str(document.page), width - margin, low, ink, 2.4, RIGHT),
        ]
    )
    if notice:
        pen.draw(
            [
                Text(
                    notice.label,
                    width / 2,
                    height - low,
                    Layer("", ALERT),
                    3.4,
                    CENTRE,
                    is_bold=True,
                )
            ]
        )


def _templates(proposal: Proposal, paper: Paper) -> Iterator[PageTemplate]:
    notice = Notice.of_study(proposal.study)
    for name, (width, height), margin in (
        (UPRIGHT, paper.size, _MARGIN),
        (SIDEWAYS, paper.size[::-1], 0.0),
    ):
        frame = Frame(
            *(mm * x for x in (margin, margin, width - 2 * margin, height - 2 * margin)), 0, 0, 0, 0
        )
        margins = partial(_margins, proposal, notice, (width, height))
        yield PageTemplate(name, [frame], onPageEnd=margins, pagesize=(width * mm, height * mm))


def write_pdf(proposal: Proposal, path: Path, paper: Paper) -> list[str]:
    """Returns what the user should know of the document."""
    plan = SitePlan(proposal.design, proposal.jobs)
    appendices = Appendices(proposal, plan, paper)
    story = [*_report(proposal, plan, appendices.titles), *appendices.story()]
    in_pictures = [text for part in story if isinstance(part, Picture) for text in part.texts]
    with publishing(path) as draft:
        document = BaseDocTemplate(
            str(draft),
            pageTemplates=[*_templates(proposal, paper)],
            title=proposal.title,
            author=proposal.study.spec.project.engineer,
            creator="Atoll",
            lang=spoken(),
        )
        document.build(story)
    return [
        *appendices.sheets.notes(),
        *missing_letters([*texts_written(document.canv), *in_pictures]),
    ]
