"""Keeps heavy work off the event loop."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import ParamSpec, TypeVar

from sojourn.limits import LIMITS

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_pool = ThreadPoolExecutor(LIMITS.max_large_solves, thread_name_prefix="large")


async def offload(
    work: Callable[Arguments, Result], *args: Arguments.args, **kwargs: Arguments.kwargs
) -> Result:
    """Do the work on a thread, so that small requests are answered meanwhile."""
    return await asyncio.get_running_loop().run_in_executor(_pool, partial(work, *args, **kwargs))
