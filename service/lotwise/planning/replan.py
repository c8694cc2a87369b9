"""One re-plan, as a pure function of its request."""

from lotwise.planning.exchange import Request, Result


def replan(request: Request) -> Result:
    raise NotImplementedError
