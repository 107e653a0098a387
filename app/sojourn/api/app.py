"""The app factory."""

import importlib
import pkgutil
from functools import cache

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from sojourn import __version__
from sojourn.api import document, routes
from sojourn.api.keys import KeyCheck
from sojourn.api.observing import Observer
from sojourn.api.problems import answer_with_problems


def create_app() -> FastAPI:
    """The service, with the router of every module in `routes`."""
    app: FastAPI = FastAPIOffline(
        title="Sojourn",
        version=__version__,
        description=document.DESCRIPTION,
        license_info={"name": "MIT", "identifier": "MIT"},
        generate_unique_id_function=lambda route: route.name,
        separate_input_output_schemas=False,
        redoc_url=None,
        swagger_ui_parameters={"validatorUrl": None},
    )
    generated = app.openapi
    app.openapi = cache(lambda: document.complete(generated()))  # type: ignore[method-assign]
    answer_with_problems(app)
    for module in pkgutil.iter_modules(routes.__path__):
        app.include_router(importlib.import_module(f"{routes.__name__}.{module.name}").router)
    app.add_middleware(KeyCheck, keys=[])
    app.add_middleware(Observer)
    return app
