"""The application: its routes, its errors, and the database on `app.state.database`."""

import asyncio
from importlib.metadata import version

from fastapi import FastAPI

from collector.grouped_posts import GroupedPosts
from collector.posts import Posts
from service.api import description, figures, health, limits, posting, records
from service.api.access import RecentPosters
from service.api.errors import answer_errors_as_json
from storage.database import Database


def create_app(database: Database) -> FastAPI:
    app = description.DescribedApp(
        title="Outfall",
        description=description.INTRODUCTION,
        version=version("outfall"),
        # The stock pages load scripts from the internet, and the stock schema route asks for no token.
        docs_url=None,
        redoc_url=None,
        openapi_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.database = database
    app.state.posts = Posts(database)
    app.state.grouped_posts = GroupedPosts(app.state.posts)
    app.state.recent_posters = RecentPosters()
    app.state.turns_to_calculate = asyncio.Semaphore(limits.CALCULATIONS_AT_ONCE)
    answer_errors_as_json(app)
    app.include_router(health.router)
    app.include_router(description.router)
    app.include_router(figures.router)
    app.include_router(records.router)
    app.include_router(posting.router)
    return app
