"""The methods of Patikarnmonthon and Lohatepanont (2018), whose equation numbers are cited here.

"Production Scheduling with Capacity-Lot Size and Sequence Consideration", Engineering Journal
22(1), doi:10.4186/ej.2018.22.1.93.
"""

from lotwise.solver.paper.glsp import solve_glsp
from lotwise.solver.paper.two_phase import solve_glsp_te

__all__ = ["solve_glsp", "solve_glsp_te"]
