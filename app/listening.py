"""The address at which the API listens. The settings and the health check share this, so it imports nothing."""

DEFAULT_HOST = "127.0.0.1"
DEFAULT_PORT = 8000


def is_kubernetes_link(port: object) -> bool:
    """Returns whether the port's value is a link that Kubernetes has set.

    It sets MIGSCHED_PORT=tcp://... in every pod beside a Service named migsched.
    """
    return str(port).startswith(("tcp://", "udp://", "sctp://"))


def local_host(host: str) -> str:
    """Returns the address by which this machine reaches an API that listens on `host`."""
    return {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
