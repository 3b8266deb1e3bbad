"""What differs between two runs, and so bars resuming or merging."""

from launch.results.record import Origin
from solver.errors import InputError

STOPPING = ("generations", "time_limit")
_FREE_TO_CHANGE = (*STOPPING, "checkpoint_every", "start")
_COSMETIC = ("search", "strategy", "title", "currency", "language", "network", "catalogue")


def study_changes(before: Origin, now: Origin) -> list[str]:
    """The files and the settings, other than those of the search, that differ."""

    def named(origin: Origin) -> dict[str, bytes]:
        """A network or catalogue that has only moved is the same one."""
        roles = {origin.settings[role]: role for role in ("network", "catalogue")}
        return {
            roles.get(name, name): data
            for name, data in origin.files.items()
            if not name.endswith(".py")
        }

    old, new = named(before), named(now)
    files = [now.settings.get(name, name) for name in new if name in old and old[name] != new[name]]
    settings = []
    for table in now.settings.keys() & before.settings.keys() - set(_COSMETIC):
        then, here = before.settings[table], now.settings[table]
        if isinstance(here, dict) and isinstance(then, dict):
            settings += [f"{table}.{key}" for key in here if here[key] != then.get(key)]
        elif here != then:
            settings.append(table)
    if ("simulation" in before.settings) != ("simulation" in now.settings):  # from an older Atoll
        settings += ["simulation"] * any(o.settings.get("simulation") for o in (before, now))
    return files + sorted(settings)


def check_resumable(before: Origin, origin: Origin) -> None:
    then, now = before.settings["search"], origin.search
    changes = study_changes(before, origin)
    for key in then:
        if key not in _FREE_TO_CHANGE and then[key] != now[key]:
            changes.append(f"{key} ({then[key]} before, {now[key]} now)")
    if then["strategy"] == now["strategy"]:
        if before.settings["strategy"] != origin.settings["strategy"]:
            changes.append("the strategy's settings")
        for name, data in origin.files.items():
            if name.endswith(".py") and before.files.get(name) != data:
                changes.append(name)
    if changes:
        raise InputError(
            f"This run cannot be resumed, because these have changed: {', '.join(changes)}. "
            "Restore them, or begin a new run with another --out; --start lets it set out from "
            "this one's designs."
        )
