"""Every change to how Faust 0.15.3 and aiokafka 0.14 behave. Each names the fault that it closes.

Only this package touches their private parts.
"""
