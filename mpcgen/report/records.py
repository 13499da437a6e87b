"""What the report reads of the manifest and of stored results. A file of another shape counts as damaged."""

from pydantic import BaseModel, ConfigDict, Field, PositiveInt


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, strict=True, allow_inf_nan=False)


class BuiltSection(Record):
    fastest_time_s: float
    predicted_energy_kwh: float
    time_step_s: float
    time_steps: int
    regions: int
    table_bytes: int
    tree_depth: int | None = None


class FlashBudget(Record):
    kib: float
    max_kib: float
    finest_kib: float
    extra_energy_percent: float
    compiler: str | None = None


class Manifest(Record):
    generator: str
    law_id: str
    table_crc32: str
    table_bytes: PositiveInt
    sections: list[BuiltSection]
    files: dict[str, str]
    budget: FlashBudget | None = None


class Baseline(Record):
    running_time_s: float
    net_energy_kwh: float


class Energies(Record):
    running_time_s: float
    drawn_energy_kwh: float
    regenerated_energy_kwh: float
    net_energy_kwh: float
    auxiliary_energy_kwh: float
    flat_out: Baseline | None
    constant_speed: Baseline | None
    driver: Baseline | None = None


class Mark(Record):
    value: float
    limit: float
    holds: bool
    waiver: str | None
    possible: float | None = None

    @property
    def failed(self) -> bool:
        return not (self.holds or self.waiver)


class Restriction(Record):
    from_m: float
    to_m: float
    speed_mps: float


class Conditions(Record):
    load: float
    resistance: float
    lag_s: float
    dead_time_s: float
    speed_noise_mps: float
    drift: float
    delay_s: float
    restrictions: list[Restriction]


class Passage(Record):
    chainage_m: float
    time_s: float | None
    earliest_s: float | None
    latest_s: float | None
    speed_mps: float | None
    min_speed_mps: float | None
    max_speed_mps: float | None


class DrivenSection(Energies):
    passed: bool
    arrival_error_s: float | None
    stop_error_m: float | None
    overspeed_mps: float
    acceleration_mps2: float
    deceleration_mps2: float
    jerk_mps3: float
    reversals: int
    handle_reversals_per_min: float | None = None
    passing_points: list[Passage]
    conditions: Conditions
    marks: dict[str, Mark]


class Journey(Record):
    """sil/results.json"""

    passed: bool
    seed: int
    total: Energies
    sections: list[DrivenSection] = Field(min_length=1)


class MarkTally(Record):
    runs: int
    broken_runs: int
    worst: float
    limit: float
    worst_seed: int
    worst_section: int
    waiver: str | None = None
    possible: float | None = None


class Distribution(Record):
    least: float
    median: float
    most: float
    bin_edges: list[float] = Field(min_length=2)
    counts: list[int] = Field(min_length=1)


class Tally(Record):
    runs: PositiveInt
    failed_runs: int
    excused_runs: int | None = None
    promised: dict[str, MarkTally]
    not_promised: dict[str, MarkTally]
    distributions: dict[str, Distribution | None]


class Campaign(Record):
    """sil/campaign.json, or one in sil/campaigns"""

    inputs_sha256: str
    passed: bool
    runs: PositiveInt
    failed_runs: int
    seed: int
    disturbances: dict[str, list[float]]
    restrictions: list[Restriction]
    faults: list[str]
    faults_not_drawn: list[str]
    by_fault: dict[str, Tally] = Field(min_length=1)
    excused_summary: str | None = None

    @property
    def failed(self) -> bool:
        broken = (mark.broken_runs for tally in self.by_fault.values() for mark in tally.promised.values())
        return not self.passed or self.failed_runs > 0 or any(broken)


class Campaigns(Record):
    """Those that count for a controller, the failed ones first."""

    each: list[Campaign]
    #: Different ones, under the present settings.
    runs: int
    #: A campaign with another digest ran the same C under other settings, and counts only if it failed.
    inputs_sha256: str


class ComparedSection(Record):
    index: int
    name: str
    predicted_energy_kwh: float
    exact_law_energy_kwh: float
    sweep_law_energy_kwh: float
    exact_law_share: float

    @property
    def energies_kwh(self) -> tuple[float, float, float]:
        return self.predicted_energy_kwh, self.exact_law_energy_kwh, self.sweep_law_energy_kwh


class Comparison(Record):
    """sil/comparison.json"""

    sections: list[ComparedSection]


class Check(Record):
    name: str
    passed: bool
    detail: str
    worst: dict[str, float] = Field(default_factory=dict)


class Verification(Record):
    """verify/results.json"""

    passed: bool
    checks: list[Check] = Field(min_length=1)


class Limit(Record):
    value: int
    limit: int
    holds: bool


class StepCost(Record):
    stack_bytes: int
    max_step_instructions: int


class Board(Record):
    max_step_cycles: int | None


class Target(StepCost):
    """hil/results.json"""

    passed: bool
    processor: str
    toolchain: str
    flash_bytes: int
    code_bytes: int
    table_bytes: int
    ram_bytes: int
    mismatches: int
    compared_calls: int
    note: str
    verdicts: dict[str, Limit]
    worst_case: StepCost
    board: Board | None
    step_instructions_bound: int | None = None
