"""How much faster than real time one core runs a campaign: plant, controller, draws and verdicts together."""

import json
import tempfile
import time
from typing import Any

from mpcgen.formats.load import load_scenario
from mpcgen.pipeline import generate
from mpcgen.sil.campaign import drive_campaign
from mpcgen.sil.rig import Job, Rig

EXAMPLE = "cat-linh"
TARGET = 20_000


def measure(runs: int = 200) -> dict[str, Any]:
    """Simulated time is the timetable's, without the seconds for which each stop is watched."""
    scenario = load_scenario(EXAMPLE)
    with tempfile.TemporaryDirectory() as folder:
        generate(scenario, folder)
        rig = Rig(Job.read(folder))
    began = time.process_time()
    drive_campaign(rig, runs, workers=1)
    spent = time.process_time() - began
    simulated = runs * sum(section.trip_time for section in scenario.sections)
    return {
        "example": EXAMPLE,
        "runs": runs,
        "simulated_s": simulated,
        "cpu_s": spent,
        "times_real_time": simulated / spent,
        "target_times_real_time": TARGET,
        "holds": simulated / spent >= TARGET,
    }


if __name__ == "__main__":
    figures = measure()
    print(json.dumps(figures, indent=2))
    raise SystemExit(not figures["holds"])
