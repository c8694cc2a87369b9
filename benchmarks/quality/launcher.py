"""Runs `lotwise solve`, and prints its wall time in seconds and its peak memory in MB.

It is a process of its own because a child's peak memory counts its parent's at the fork.
"""

import resource
import subprocess
import sys
import time

_NO_PLAN = (3, 4)  # exit statuses that are a result, not a failure

if __name__ == "__main__":
    began = time.monotonic()
    done = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=False)
    seconds = time.monotonic() - began
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    print(seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e6)
    sys.exit(0 if done.returncode in _NO_PLAN else done.returncode)
