"""A solver process: answers calls from its worker over stdin and stdout, and dies with it."""

import ctypes
import os
import pickle
import queue
import signal
import struct
import sys
import threading
import traceback
from typing import BinaryIO

from lotwise.model.errors import LotwiseError

FRAME = struct.Struct("!Q")
_PR_SET_PDEATHSIG = 1


def main() -> None:
    if sys.platform == "linux":  # Works even while a solver holds the GIL.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    if hasattr(os, "nice"):
        os.nice(5)  # Intake and heartbeats come first.
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What a solver library prints must not end up in a reply.
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(os.fdopen(0, "rb"), requests), daemon=True).start()
    while True:
        reply = _answer(requests.get())
        replies.write(FRAME.pack(len(reply)) + reply)
        replies.flush()


def warm_up() -> None:
    """Imported here, so that the worker's own process need not load the solvers."""
    from lotwise.planning import replan

    replan.warm_up()


def _listen(worker: BinaryIO, requests: queue.SimpleQueue[bytes]) -> None:
    while len(header := worker.read(FRAME.size)) == FRAME.size:
        requests.put(worker.read(FRAME.unpack(header)[0]))
    os._exit(0)


def _answer(request: bytes) -> bytes:
    try:
        function, arguments = pickle.loads(request)
        return pickle.dumps((function(*arguments), None))
    except LotwiseError as error:
        return pickle.dumps((None, error))
    except Exception:
        return pickle.dumps((None, RuntimeError(traceback.format_exc())))


if __name__ == "__main__":
    main()
