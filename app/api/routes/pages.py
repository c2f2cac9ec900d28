"""The planner's page and the API reference, with every file served from here."""

import json
from pathlib import Path
from typing import Any

from fastapi import FastAPI, Response
from fastapi.openapi.docs import get_swagger_ui_html
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles

from migsched.exports.palette import COLOURS, DOWN, NAMED, SETUP

_STATIC = Path(__file__).parents[2] / "ui" / "static"
_PAGE_HEADERS = {"Content-Security-Policy": "default-src 'self'; frame-ancestors 'none'", "Cache-Control": "no-cache"}


class _PageFiles(StaticFiles):
    """Static files that a browser must ask for again each time.

    Otherwise it would run old scripts beside new ones after an upgrade.
    """

    def file_response(self, *arguments: Any, **options: Any) -> Response:
        response = super().file_response(*arguments, **options)
        response.headers["Cache-Control"] = "no-cache"
        return response


def add_pages(app: FastAPI) -> None:
    @app.get("/static/palette.js", include_in_schema=False)
    async def palette() -> Response:
        module = f"export default {json.dumps({'colours': COLOURS, 'named': NAMED, 'setup': SETUP, 'down': DOWN})};"
        return Response(module, media_type="text/javascript")

    if not (_STATIC / "examples").is_dir():  # a wheel has the examples there, but a clone at its root
        app.mount("/static/examples", StaticFiles(directory=_STATIC.parents[2] / "examples"))
    app.mount("/static", _PageFiles(directory=_STATIC, follow_symlink=True))  # some installers link each file
    app.mount("/swagger", StaticFiles(packages=[("fastapi_swagger", "resources")]))

    @app.get("/", include_in_schema=False)
    async def planner_page() -> Response:
        return FileResponse(_STATIC / "index.html", headers=_PAGE_HEADERS)

    @app.get("/docs", include_in_schema=False)
    async def reference() -> Response:
        return get_swagger_ui_html(
            openapi_url="openapi.json",
            title="migsched API",
            swagger_js_url="swagger/swagger-ui-bundle.js",
            swagger_css_url="swagger/swagger-ui.css",
            swagger_favicon_url="static/icon.svg",
            swagger_ui_parameters={"validatorUrl": None},
        )
