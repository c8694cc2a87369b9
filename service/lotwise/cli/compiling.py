"""Telling the user about the one long wait, when the search is first compiled."""

import threading

import typer

from lotwise.model.plan import Method

_PATIENCE = 3.0  # seconds; loading it from the cache takes a fraction of one
_NOTICE = "Compiling the search. This takes about a minute, once for each installation."


def compile_search(method: Method = "auto") -> None:
    if method not in ("auto", "exact"):
        return
    from lotwise.solver.solving import warm_up

    notice = threading.Timer(_PATIENCE, typer.echo, [_NOTICE], {"err": True})
    notice.start()
    try:
        warm_up()
    finally:
        notice.cancel()
