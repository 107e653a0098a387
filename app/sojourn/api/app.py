"""The app factory."""

import importlib
import pkgutil

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from sojourn import __version__
from sojourn.api import routes
from sojourn.api.problems import answer_with_problems


def create_app() -> FastAPI:
    """The service, with the router of every module in `routes`."""
    app: FastAPI = FastAPIOffline(
        title="Sojourn", version=__version__, generate_unique_id_function=lambda route: route.name
    )
    answer_with_problems(app)
    for module in pkgutil.iter_modules(routes.__path__):
        app.include_router(importlib.import_module(f"{routes.__name__}.{module.name}").router)
    return app
