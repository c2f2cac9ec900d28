"""The planner's page and the API reference, with every file served from here."""

import json
from importlib.resources import files

from fastapi import FastAPI, Response
from fastapi.openapi.docs import get_swagger_ui_html
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles

from migsched.exports.palette import COLOURS, NAMED, SETUP

_STATIC = files("app.ui") / "static"
_PAGE_HEADERS = {"Content-Security-Policy": "default-src 'self'; frame-ancestors 'none'", "Cache-Control": "no-cache"}


def add_pages(app: FastAPI) -> None:
    @app.get("/static/palette.js", include_in_schema=False)
    async def palette() -> Response:
        module = f"export default {json.dumps({'colours': COLOURS, 'named': NAMED, 'setup': SETUP})};"
        return Response(module, media_type="text/javascript")

    # In a clone, the examples are links into examples/.
    app.mount("/static", StaticFiles(directory=str(_STATIC), follow_symlink=True))
    app.mount("/swagger", StaticFiles(packages=[("fastapi_swagger", "resources")]))

    @app.get("/", include_in_schema=False)
    async def planner_page() -> Response:
        return FileResponse(str(_STATIC / "index.html"), headers=_PAGE_HEADERS)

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
