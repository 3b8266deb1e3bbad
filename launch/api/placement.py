"""Monitoring stations, as a program uses them."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from launch.results.stations import Stations
from solver.network.model import Network


@dataclass(frozen=True)
class Placement(Stations):
    """What `place_stations` found. A coverage is a share of the water consumed, from 0 to 1.

    Attributes:
        solutions: The best set of stations, and then any that cover as much. Each has `stations`,
            `coverage`, `station_coverage`, `covers`, `partly_covered` and `uncovered`.
        optimal: Whether it is proven that no set of this size covers more.
        gap: No set of this size covers more than `coverage` plus this.
        fewest: Whether it is proven that no fewer reach the coverage asked for; None if a number
            of stations was asked for.
        all_ties_listed: Whether `solutions` has every equally good set.
        curve: For each number of `stations`, its best `coverage` and whether that is `optimal`.
        stagnant: Dead ends where the water stands still.
        existing: The stations that were there already.
        notes: What to know of how the network was read.
        settings: The arguments, with every default filled in.
    """

    _network: Network = field(repr=False)

    def report(self, path: str | os.PathLike[str], language: str = "en") -> None:
        """Write a page with the map and the curve.

        Args:
            path: The `.html` file. An earlier one is replaced.
            language: That which it opens in: "en" or "pt".

        Raises:
            InputError: If the file cannot be written.
        """
        from launch.present.page import write_page

        title = self._network.title or Path(self._network.inp.name).name
        write_page(Path(path), "stations", title, language, self._network, self.to_dict())
