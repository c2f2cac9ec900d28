"""The image's health check, `python -m app.probe`. It asks this machine's API directly, whatever `http_proxy` says.

It runs every few seconds, so it reads its two settings itself: `app.settings` would import pydantic and numpy.
"""

import os
import sys
from http.client import HTTPConnection

from app.listening import DEFAULT_HOST, DEFAULT_PORT, is_kubernetes_link, local_host

if __name__ == "__main__":
    given = {name.upper(): value for name, value in os.environ.items() if value}
    host = given.get("MIGSCHED_HOST", DEFAULT_HOST)
    port = given.get("MIGSCHED_PORT", DEFAULT_PORT)
    connection = HTTPConnection(local_host(host), DEFAULT_PORT if is_kubernetes_link(port) else int(port), timeout=4)
    connection.request("GET", "/healthz")
    sys.exit(connection.getresponse().status != 200)
