"""Decides who may call the routes that touch data."""

import hashlib
import hmac
import ipaddress
from urllib.parse import urlsplit

from fastapi import HTTPException, Request

from app.api.service import service_of
from app.settings import ApiKey
from migsched.model.faults import Fault, InvalidRequest, pointer, shorten, suggestion


async def guard(request: Request) -> None:
    """Refuses a caller who may not make this call, and any unknown query parameter.

    Any call but a GET is taken to change something, so that a new route is closed to read keys by default.
    """
    key = check_access(request)
    if key and not (key.may_write or request.method == "GET"):
        raise HTTPException(403, "this key may only read, and this call would store, stop or delete something")
    _check_query(request)


async def guard_of_tools(request: Request) -> None:
    """Guards the routes that store nothing, which a read key may call whatever their method."""
    check_access(request)
    _check_query(request)


def check_access(request: Request) -> ApiKey | None:
    """Returns the caller's key, or None on a server without keys. Raises a 401 or 403 if the caller has no access."""
    service = service_of(request)
    if not service.keys:
        _check_site(request, service.allowed_hosts)
        return None
    scheme, _, given = request.headers.get("authorization", "").partition(" ")
    # Digests have one length, and every key is compared, so the time taken tells nothing.
    digest = hashlib.sha256(given.strip().encode("latin-1")).digest()
    matches = [key for known, key in service.keys if hmac.compare_digest(digest, known)]
    if scheme.lower() != "bearer" or not matches:
        raise HTTPException(401, "send a valid API key as Authorization: Bearer KEY", {"WWW-Authenticate": "Bearer"})
    return matches[0]


def caller_name(request: Request) -> str | None:
    key = check_access(request)
    return key.name if key else None


def caller(request: Request) -> dict[str, str]:
    """Returns the log fields that say which key made the call."""
    key = check_access(request)
    return {"key_id": key.id, "key_name": key.name} if key else {}


def _check_site(request: Request, allowed_hosts: list[str]) -> None:
    """Raises a 403 if the request may come from another site's page.

    Without keys, the browser of whoever runs the server would carry any site's requests to it.
    """
    host = request.headers.get("host", "").lower()
    origin = request.headers.get("origin")
    if not _is_ours(host, allowed_hosts):
        raise HTTPException(403, "without API keys, a domain name must be listed in MIGSCHED_ALLOWED_HOSTS")
    if request.method in ("GET", "HEAD"):
        return
    refusal = "a page on another origin may not change anything here"
    if site := request.headers.get("sec-fetch-site"):
        if site not in ("same-origin", "none"):
            raise HTTPException(403, refusal)
    elif origin and origin.lower().partition("://")[2] not in (host, _forwarded_host(request, allowed_hosts)):
        cause = f"Origin is {shorten(origin)}, but Host is {shorten(host)}; a proxy must pass Host on with its port"
        raise HTTPException(403, f"{refusal}: {cause}")


def _forwarded_host(request: Request, allowed_hosts: list[str]) -> str | None:
    """Returns the host by which the first proxy was called, if it is ours.

    Another site's page cannot set this header.
    """
    host = request.headers.get("x-forwarded-host", "").partition(",")[0].strip().lower()
    return host if host and _is_ours(host, allowed_hosts) else None


def _is_ours(host: str, allowed_hosts: list[str]) -> bool:
    """Returns whether the host is an IP address, a local name or an allowed one.

    A stranger can point a domain name at this machine (DNS rebinding), but not an address or a local name.
    """
    try:
        name = urlsplit(f"//{host}").hostname or ""
        return (
            "." not in name or name.endswith(".localhost") or name in allowed_hosts or bool(ipaddress.ip_address(name))
        )
    except ValueError:
        return False


def _check_query(request: Request) -> None:
    """Refuses a query parameter that the route does not have, as a misspelt field is refused.

    `_` is allowed, since browsers' libraries add it to get past caches.
    """
    known = [parameter.alias for parameter in request.scope["route"].dependant.query_params]
    for name in request.query_params:
        if name not in known and name != "_":
            detail = f"{shorten(name)} is not a parameter of this route{suggestion(name, known)}"
            raise InvalidRequest([Fault(pointer(("query", name)), detail)])
