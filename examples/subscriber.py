"""Print each new schedule of a plant until Ctrl-C: python examples/subscriber.py [PLANT]"""

import sys
from contextlib import suppress

from lotwise.stream.client import watch

plant = sys.argv[1] if len(sys.argv) > 1 else "juice-works"

with suppress(KeyboardInterrupt):
    for schedule in watch(plant):
        print(f"Version {schedule.version} costs {schedule.cost.total:,.2f}")
        for run in schedule.runs:
            print(f"  {run.line}: {run.quantity:,.0f} {run.product} from {run.start:%a %H:%M %z}")
        sys.stdout.flush()
