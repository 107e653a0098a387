"""The app factory."""

import gc
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache

from fastapi import FastAPI
from fastapi.middleware.cors import CORSMiddleware
from fastapi_offline import FastAPIOffline

from sojourn import __version__, solvers
from sojourn.api import document
from sojourn.api.keys import KeyCheck
from sojourn.api.observing import Observer
from sojourn.api.problems import answer_with_problems
from sojourn.api.routes import (
    health,
    jobs,
    logs,
    optimize,
    plots,
    qbd,
    replay,
    solve,
    staffing,
    transient,
    workbench,
)
from sojourn.api.shortcut import Shortcut
from sojourn.jobs.service import Jobs
from sojourn.settings import Settings


def create_app(settings: Settings) -> FastAPI:
    """The service. It touches no database and compiles nothing until it is served."""
    app: FastAPI = FastAPIOffline(
        title="Sojourn",
        version=__version__,
        description=document.DESCRIPTION,
        license_info={"name": "MIT", "identifier": "MIT"},
        lifespan=_lifespan,
        generate_unique_id_function=lambda route: route.name,
        separate_input_output_schemas=False,
        redoc_url=None,
        redirect_slashes=False,  # Behind a proxy it would send a client, key and all, to plain HTTP.
        telemetry={"tracing": False, "metrics": False, "logs": False},
        swagger_ui_parameters={"validatorUrl": None},
    )
    app.state.jobs = Jobs(settings)
    generated = app.openapi
    app.openapi = cache(lambda: document.complete(generated()))  # type: ignore[method-assign]
    # The order is that of /docs.
    modules = (solve, transient, qbd, jobs, optimize, staffing, logs, replay, plots, health, workbench)
    routers = [module.router for module in modules]
    for router in routers:
        app.include_router(router)
    operations = [route for router in routers for route in router.routes]
    answer_with_problems(app, operations)
    app.add_middleware(Shortcut, routes=operations, handlers=app.exception_handlers)
    app.add_middleware(KeyCheck, keys=[key.get_secret_value() for key in settings.api_keys])
    if settings.cors_origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=settings.cors_origins,
            allow_methods=["GET", "POST", "DELETE"],
            allow_headers=["Authorization", "Idempotency-Key", "X-Request-ID"],
            expose_headers=["Location", "Retry-After", "X-Request-ID"],
        )
    app.add_middleware(Observer)
    return app


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    await app.state.jobs.start()
    logging.getLogger(__name__).info(
        "Loading the kernels. The first start compiles them, so it takes longer."
    )
    solvers.warm_up()
    gc.freeze()  # Otherwise every full collection walks all that the libraries loaded, and a request waits.
    yield
    await app.state.jobs.stop()
