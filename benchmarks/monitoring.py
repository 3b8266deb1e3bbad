"""The time and memory that siting stations takes."""

import json
from pathlib import Path

from benchmarks.harness import BIN, SHARED, table, timed


def monitoring() -> str:
    import wntr

    def row(label: str, network: Path, *options: str) -> list[str]:
        usage = timed(BIN / "atoll", "monitor", network, "--json", *options)
        result = json.loads(usage.out.splitlines()[-1])
        best = result["solutions"][0]
        proof = "optimal" if result["optimal"] else f"within {result['gap']:.2%}"
        return [
            label,
            f"{usage.seconds:.1f} s",
            f"{usage.megabytes:.0f} MB",
            str(len(best["stations"])),
            f"{best['coverage']:.1%}, {proof}",
        ]

    net6 = Path(wntr.__file__).parent / "library" / "networks" / "Net6.inp"
    kl = SHARED / "benchmarks" / "kl" / "network.inp"
    row("so that compiling is not counted", kl, "--stations", "1")
    rows = [
        row("KL, 936 nodes", kl, "--stations", "20"),
        row("KL, `--coverage 95%`", kl, "--coverage", "95%"),
        row("Net6, 3,356 nodes, `--day`", net6, "--day", "--stations", "20"),
        row("Net6, `--day --coverage 95%`", net6, "--day", "--coverage", "95%"),
    ]
    return table(["network", "whole command", "peak memory", "stations", "coverage"], rows)
