"""The application: its routes, its errors, and the database on `app.state.database`."""

from importlib.metadata import version

from fastapi import FastAPI

from service.api import health
from service.api.errors import answer_errors_as_json
from storage.database import Database


def create_app(database: Database) -> FastAPI:
    app = FastAPI(
        title="Outfall",
        version=version("outfall"),
        # The stock pages load scripts from the internet, and the stock schema route asks for no token.
        docs_url=None,
        redoc_url=None,
        openapi_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.database = database
    answer_errors_as_json(app)
    app.include_router(health.router)
    return app
