"""Keys that stores, tables and programs use, each with the words that a reader sees for it."""

from solver.messages import by_english, formatted, in_context, message, plural

DESIGN_NAMES = by_english([message("cheapest"), message("knee"), message("life-cycle")])
CHANGE_NAMES = by_english(
    [
        in_context("change", "lined"),
        in_context("change", "clean"),
        in_context("change", "replaced"),
        in_context("change", "existing"),
        in_context("change", "not built"),
        in_context("change", "new"),
        in_context("change", "larger"),
        in_context("change", "smaller"),
        in_context("change", "same"),
    ]
)
WORK_NAMES = by_english(
    [
        in_context("work", "lay"),
        in_context("work", "leave"),
        in_context("work", "clean"),
        in_context("work", "line"),
        in_context("work", "replace"),
        in_context("work", "duplicate"),
        in_context("work", "install"),
        in_context("work", "alter"),
    ]
)


def counted(kind: str, count: int) -> str:
    """Such as "3 pumps". A kind that is not known here, such as "PRV", keeps its name."""
    return {
        "junction": plural("{count:,} junction", "{count:,} junctions", count),
        "reservoir": plural("{count:,} reservoir", "{count:,} reservoirs", count),
        "tank": plural("{count:,} tank", "{count:,} tanks", count),
        "pipe": plural("{count:,} pipe", "{count:,} pipes", count),
        "pump": plural("{count:,} pump", "{count:,} pumps", count),
        "emitter": plural("{count:,} emitter", "{count:,} emitters", count),
        "fire": plural("{count:,} fire", "{count:,} fires", count),
        "outage": plural("{count:,} outage", "{count:,} outages", count),
        "check valve": plural("{count:,} check valve", "{count:,} check valves", count),
    }.get(kind, formatted("{count:,} {kind}", count=count, kind=kind if count == 1 else f"{kind}s"))
