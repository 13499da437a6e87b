"""Sums up the runs of a campaign that share a fault."""

from array import array
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from mpcgen.model.types import FloatArray
from mpcgen.sil.batch import FIGURES, Finding, RunRecord
from mpcgen.sil.draws import Fault
from mpcgen.sil.excuses import is_excused_run
from mpcgen.sil.marks import MARKS

BINS = 30
QUANTILES = {"least": 0, "p01": 0.01, "median": 0.5, "p99": 0.99, "most": 1}


@dataclass
class MarkTally:
    """One criterion over the runs in which it is required, or over those in which it is excused."""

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
            "possible": verdict.possible,
        } | ({"waiver": verdict.waiver} if verdict.waiver else {})


class Tally:
    """A run costs it about a hundred bytes."""

    def __init__(self, fault: Fault) -> None:
        self.fault = fault
        self.promised: dict[str, MarkTally] = {}
        self.waived: dict[str, MarkTally] = {}
        #: The serious events that were excused, by `Verdict.phrase`.
        self.events: dict[str, MarkTally] = {}
        self.excused_runs = 0
        self.seeds = array("q")
        #: For each run, the required criteria that it broke, and the excused ones.
        self.failures: list[tuple[str, ...]] = []
        self.excuses: list[tuple[str, ...]] = []
        self._figures = array("d")
        self._lists: dict[tuple[str, ...], tuple[str, ...]] = {}

    def add(self, record: RunRecord) -> None:
        for finding in record.findings:
            tallies = self.waived if finding.verdict.waiver else self.promised
            tallies.setdefault(finding.verdict.mark, MarkTally(finding)).add(finding)
            if finding.verdict.excused and finding.verdict.serious:
                self.events.setdefault(finding.verdict.phrase, MarkTally(finding)).add(finding)
        verdicts = [finding.verdict for finding in record.findings]
        self.excused_runs += is_excused_run(verdicts)
        self.seeds.append(record.seed)
        self.failures.append(self._shared(verdict.mark for verdict in verdicts if verdict.failed))
        self.excuses.append(self._shared(verdict.mark for verdict in verdicts if verdict.excused))
        self._figures.extend(record.figures)

    def _shared(self, marks: Iterable[str]) -> tuple[str, ...]:
        """Runs that break the same criteria share one tuple."""
        names = tuple(dict.fromkeys(marks))
        return self._lists.setdefault(names, names)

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
            "excused_runs": self.excused_runs,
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
