"""The compiled simulator: `fifo.run_fifo`, `events.run_events`, and the steps that they are made of.

All that a run knows is in the arrays of one `state.State`. So a kernel can return at any step, to
report progress or to be given more room, and go on where it was.
"""

from sojourn.compiler import kernel

# No kernel allocates, so numba need not count references: counting took longer than simulating.
entry = kernel(_nrt=False)
"""A kernel that Python calls."""
_INNER = {"_nrt": False, "cache": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
routine = kernel(**_INNER, forceinline=False)
"""A function that only kernels call. Its machine code is cached within theirs."""
step = kernel(**_INNER, forceinline=True)
"""A routine that is compiled into its caller, since a call would cost more than its work."""
