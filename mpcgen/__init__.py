"""Energy-optimal feedback controllers for trains, generated as embedded C.

    scenario = mpcgen.load_scenario("cat-linh")
    mpcgen.generate(scenario, "out")
    print(mpcgen.simulate("out").passed)

Each name is imported when it is first used, so that no job pays for the libraries of another.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mpcgen.errors import InputError, InputWarning
from mpcgen.version import VERSION as __version__

if TYPE_CHECKING:
    from mpcgen.codegen.folder import write_controller
    from mpcgen.formats.load import load_scenario, scenario_from_files
    from mpcgen.hil.run import run_on_target
    from mpcgen.law.law import Law
    from mpcgen.law.region import Region
    from mpcgen.law.store import load_law
    from mpcgen.model import Scenario
    from mpcgen.model.restriction import restricted
    from mpcgen.pipeline import generate, write_runtime
    from mpcgen.report.report import write_report
    from mpcgen.sil.campaign import run_campaign
    from mpcgen.sil.controller import Controller
    from mpcgen.sil.simulate import simulate
    from mpcgen.sil.switch import simulate_switch
    from mpcgen.synthesis.synthesise import synthesise
    from mpcgen.verify.verification import verify_controller

_HOMES = {
    "Controller": "sil.controller",
    "Law": "law.law",
    "Region": "law.region",
    "Scenario": "model",
    "generate": "pipeline",
    "load_law": "law.store",
    "load_scenario": "formats.load",
    "restricted": "model.restriction",
    "run_campaign": "sil.campaign",
    "run_on_target": "hil.run",
    "scenario_from_files": "formats.load",
    "simulate": "sil.simulate",
    "simulate_switch": "sil.switch",
    "synthesise": "synthesis.synthesise",
    "verify_controller": "verify.verification",
    "write_controller": "codegen.folder",
    "write_report": "report.report",
    "write_runtime": "pipeline",
}

__all__ = [
    "Controller",
    "InputError",
    "InputWarning",
    "Law",
    "Region",
    "Scenario",
    "__version__",
    "generate",
    "load_law",
    "load_scenario",
    "restricted",
    "run_campaign",
    "run_on_target",
    "scenario_from_files",
    "simulate",
    "simulate_switch",
    "synthesise",
    "verify_controller",
    "write_controller",
    "write_report",
    "write_runtime",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'mpcgen' has no attribute {name!r}")
    return getattr(import_module(f"mpcgen.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
