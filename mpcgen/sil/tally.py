"""Sums up the runs of a campaign that share a fault."""

from array import array
from dataclasses import dataclass
from typing import Any

import numpy as np

from mpcgen.model.types import FloatArray
from mpcgen.sil.batch import FIGURES, Finding, RunRecord
from mpcgen.sil.draws import Fault
from mpcgen.sil.marks import MARKS

BINS = 30
QUANTILES = {"least": 0, "p01": 0.01, "median": 0.5, "p99": 0.99, "most": 1}


@dataclass
class MarkTally:
    """One mark over the runs in which it is promised, or over those in which it is not."""

    worst: Finding
    runs: int = 0
    broken: int = 0

    def add(self, finding: Finding) -> None:
        self.runs += 1
        self.broken += not finding.verdict.holds
        if finding.verdict.value > self.worst.verdict.value:
            self.worst = finding

    def to_json(self) -> dict[str, Any]:
        verdict, seed, section = self.worst
        return {
            "runs": self.runs,
            "broken_runs": self.broken,
            "worst": verdict.value,
            "limit": verdict.limit,
            "unit": MARKS[verdict.mark][0],
            "worst_seed": seed,
            "worst_section": section,
        } | ({"waiver": verdict.waiver} if verdict.waiver else {})


class Tally:
    """A run costs it about a hundred bytes."""

    def __init__(self, fault: Fault) -> None:
        self.fault = fault
        self.promised: dict[str, MarkTally] = {}
        self.waived: dict[str, MarkTally] = {}
        self.seeds = array("q")
        #: For each run, the promised marks that it broke.
        self.failures: list[tuple[str, ...]] = []
        self._figures = array("d")

    def add(self, record: RunRecord) -> None:
        for finding in record.findings:
            tallies = self.waived if finding.verdict.waiver else self.promised
            tallies.setdefault(finding.verdict.mark, MarkTally(finding)).add(finding)
        self.seeds.append(record.seed)
        self.failures.append(tuple(found.verdict.mark for found in record.findings if found.verdict.failed))
        self._figures.extend(record.figures)

    @property
    def failed_runs(self) -> int:
        return sum(map(bool, self.failures))

    @property
    def figures(self) -> FloatArray:
        """A row per run and a column for each of `FIGURES`; NaN for what a missed arrival leaves unknown."""
        return np.array(self._figures).reshape(-1, len(FIGURES))

    def to_json(self) -> dict[str, Any]:
        return {
            "runs": len(self.seeds),
            "failed_runs": self.failed_runs,
            "promised": {mark: self.promised[mark].to_json() for mark in MARKS if mark in self.promised},
            "not_promised": {mark: self.waived[mark].to_json() for mark in MARKS if mark in self.waived},
            "distributions": dict(zip(FIGURES, map(_distribution, self.figures.T), strict=True)),
        }


def _distribution(values: FloatArray) -> dict[str, Any] | None:
    values = values[np.isfinite(values)]
    if len(values) == 0:
        return None
    # Rounding keeps the bins apart when the values differ only in their last bits.
    counts, edges = np.histogram(values.round(6), BINS)
    quantiles = dict(zip(QUANTILES, np.quantile(values, list(QUANTILES.values())).tolist(), strict=True))
    return quantiles | {"mean": float(values.mean()), "bin_edges": edges.tolist(), "counts": counts.tolist()}
