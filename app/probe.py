"""`python -m app.probe`: the image's health check. It asks this machine's API directly, whatever `http_proxy` says."""

import sys
from http.client import HTTPConnection

from app.settings import load_settings

if __name__ == "__main__":
    settings = load_settings()
    connection = HTTPConnection(settings.local_host, settings.port, timeout=4)
    connection.request("GET", "/healthz")
    sys.exit(connection.getresponse().status != 200)
