"""The board as one HTML file that needs nothing beside it."""

import base64
import json
import re
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from lotwise.model.plan import Plan
from lotwise.model.problem import Problem
from lotwise.planning.contracts.messages import Reject
from lotwise.planning.contracts.schedule import Schedule
from lotwise.web.plan_view import plan_view
from lotwise.web.schedule_view import plant_view
from lotwise.web.view import View

STATIC = Path(__file__).with_name("static")

_LIVE_ENTRY = '<script type="module" src="static/js/live.js"></script>'
_STYLESHEET = re.compile(r'<link rel="stylesheet" href="static/([^"]+)">')
_IMPORT = re.compile(r' from "(\./|\.\./vendor/)')
_SCRIPT = re.compile(r'<script src="static/([^"]+)"></script>')


def schedule_html(schedule: Schedule, rejects: Sequence[Reject] = ()) -> str:
    return _page(plant_view(schedule.plant, schedule, rejects))


def plan_html(problem: Problem, plan: Plan) -> str:
    return _page(plan_view(problem, plan))


def _page(view: View) -> str:
    # Without a "<", no name can end the script element early.
    data = view.model_dump_json().replace("<", "\\u003c")
    entry = (
        f'<script type="application/json" id="view">{data}</script>\n'
        '<script type="module">import "board/snapshot.js";</script>'
    )
    return _inlined_page().replace(_LIVE_ENTRY, entry)


def _read(name: str) -> str:
    return (STATIC / name).read_text(encoding="utf-8")


@cache
def _inlined_page() -> str:
    page = _read("index.html")
    page = _STYLESHEET.sub(lambda link: f"<style>\n{_read(link[1])}</style>", page)
    page = _SCRIPT.sub(lambda tag: f"<script>\n{_read(tag[1])}</script>", page)
    licences = (_read(f"vendor/{name}.LICENSE") for name in ("uPlot", "preact-htm"))
    licence = "\n".join(["<!-- This file includes uPlot, Preact and htm.", *licences, "-->"])
    imports = f'<script type="importmap">{_import_map()}</script>'
    return page.replace("</head>", f"{licence}\n{imports}\n</head>")


def _import_map() -> str:
    """The modules as data URLs. Those have no folder, so `./x.js` becomes `board/x.js`."""
    imports = {}
    for module in [*sorted((STATIC / "js").glob("*.js")), STATIC / "vendor/preact-htm.js"]:
        source = _IMPORT.sub(' from "board/', module.read_text(encoding="utf-8"))
        encoded = base64.b64encode(source.encode()).decode()
        imports[f"board/{module.name}"] = f"data:text/javascript;base64,{encoded}"
    return json.dumps({"imports": imports})
