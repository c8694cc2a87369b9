"""Every change to how Faust 0.15.3 behaves. Each names the fault that it closes.

Only this package touches the private parts of Faust and aiokafka.
"""

from lotwise.stream.worker.mends.app import MendedApp, Owner

__all__ = ["MendedApp", "Owner"]
