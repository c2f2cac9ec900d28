"""Puts the API together."""

from functools import cache, partial

from fastapi import Depends, FastAPI
from fastapi.routing import APIRoute

from app.api.guard import guard, guard_of_tools
from app.api.middleware.entrance import Entrance
from app.api.middleware.lingering import Lingering
from app.api.middleware.poll_shortcut import PollShortcut
from app.api.middleware.zipping import Zipping
from app.api.problems import answer_errors, documented
from app.api.routes import batches, health, news, plans, results, solves, tools
from app.api.routes.pages import add_pages
from app.api.service import lifespan
from app.api.spec import build_spec
from app.settings import Settings
from migsched.exports.catalogue import EXPORTS

_LEAST_ZIPPED_BYTES = 8192
_ALREADY_COMPRESSED = (EXPORTS["schedule.xlsx"].media_type,)


def create_app(settings: Settings) -> FastAPI:
    app = FastAPI(lifespan=lifespan, docs_url=None, redoc_url=None, generate_unique_id_function=_operation_id)
    app.state.settings = settings
    app.root_path = settings.root_path
    guarded = documented(401, 403, 422)
    of_solves = solves.router, news.solve_router, results.solve_router
    for router in (*of_solves, plans.router, news.plan_router, results.plan_router, batches.router):
        app.include_router(router, dependencies=[Depends(guard)], responses=guarded)
    app.include_router(tools.router, dependencies=[Depends(guard_of_tools)], responses=guarded)
    app.include_router(health.router)
    add_pages(app)
    app.add_middleware(
        Zipping, minimum_size=_LEAST_ZIPPED_BYTES, compresslevel=1, exclude_content_types=_ALREADY_COMPRESSED
    )
    app.add_middleware(PollShortcut)
    app.add_middleware(Entrance, root=settings.root_path)
    app.add_middleware(Lingering)
    answer_errors(app)
    app.openapi = cache(partial(build_spec, app))  # type: ignore[method-assign]
    return app


def _operation_id(route: APIRoute) -> str:
    """Returns the route function's name as its operation id.

    Generated clients name their methods after these, so that name is part of the contract.
    """
    return route.name
