"""The report as one HTML page that needs no other file."""

import json
import re
from base64 import b64encode
from collections.abc import Sequence
from hashlib import sha256
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup, escape

from mpcgen.printable import printable
from mpcgen.report import tables, words
from mpcgen.report.chart_data import chart_data, step_stride
from mpcgen.report.evidence import Evidence, controller_files
from mpcgen.report.verdicts import Verdict, campaign_findings, campaign_name, overall

WEB = Path(__file__).parent / "web"
#: In the order in which they must run.
SCRIPTS = ("data", "chart", "journey", "bars", "law", "regions", "start")


def render_page(evidence: Evidence, verdicts: Sequence[Verdict]) -> str:
    """Equal evidence gives equal text: the page holds no date and no path."""
    style = (WEB / "report.css").read_text("utf-8")
    script = "\n".join(['"use strict";', *((WEB / f"{name}.js").read_text("utf-8") for name in SCRIPTS)])
    laws = [section.law for section in evidence.law.sections] if evidence.law else []
    page = _environment().get_template("report.html.j2")
    text = page.render(
        evidence=evidence,
        scenario=evidence.scenario,
        manifest=evidence.manifest,
        files=controller_files(evidence.manifest.files),
        journey=evidence.journey.record,
        campaigns=evidence.campaign.record,
        verification=evidence.verification.record,
        target=evidence.target.record,
        verdicts={verdict.key: verdict for verdict in verdicts},
        overall=overall(verdicts),
        stride=max((step_stride(evidence, law) for law in laws), default=1),
        data=chart_data(evidence),
        style=Markup(style),
        script=Markup(script),
        policy=f"default-src 'none'; img-src data:; style-src {_hash(style)}; script-src {_hash(script)}",
    )
    return printable(text)


def _hash(source: str) -> str:
    """With this in its policy, a browser runs the page's own script and nothing else."""
    return f"'sha256-{b64encode(sha256(source.encode()).digest()).decode()}'"


def _environment() -> Environment:
    def compact(value: Any, **_: Any) -> str:
        return json.dumps(value, separators=(",", ":"), allow_nan=False, ensure_ascii=False)

    environment = Environment(
        loader=FileSystemLoader(WEB),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.policies["json.dumps_function"] = compact
    environment.filters |= {"figure": words.figure, "short": words.short, "counted": words.counted}
    environment.filters["labelled"] = _labelled
    environment.globals |= {"tables": tables, "words": words}
    environment.globals |= {"campaign_findings": campaign_findings, "campaign_name": campaign_name}
    return environment


def _labelled(rows: Markup, headers: Sequence[tuple[str, str]]) -> Markup:
    """Gives each cell its column's header, which a narrow window shows beside it. Users' text is escaped by
    now, so every tag is the template's own."""
    labels, column = [escape(f"{name}, {unit}" if unit else name) for name, unit in headers], 0

    def label(tag: re.Match[str]) -> str:
        nonlocal column
        column = 0 if tag[1] == "tr" else column + int(tag[2] or 1)
        return f'{tag[0]} data-label="{labels[column - 1]}"' if tag[1] == "td" else tag[0]

    return Markup(re.sub(r'<(tr|th|td)\b(?: colspan="(\d+)")?', label, str(rows)))
