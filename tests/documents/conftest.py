import pytest

import atoll
from tests.support import OLD_TOWN

# So that its designs have every kind of work on a main, whatever the search finds.
PINS = {"P2": "replace 202.692 mm", "P8": "line", "P14-dup": "duplicate 295.91 mm"}
PINS["P15-dup"] = PINS["P14-dup"]


@pytest.fixture(scope="session")
def renewal(tmp_path_factory):
    """The folder of a run, with each export of its cheapest design."""
    folder = tmp_path_factory.mktemp("renewal")
    study = atoll.load_study(OLD_TOWN).replace(pipes={"pin": PINS})
    front = atoll.optimize(study, generations=3, out=folder / "run")
    for ending in ("pdf", "dxf", "gpkg", "xlsx", "inp"):
        front.export(folder / f"d.{ending}", "cheapest")
    return folder
