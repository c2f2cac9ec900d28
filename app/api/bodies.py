"""Reads the requests' bodies, and caps the bytes of all that are in memory at once."""

import asyncio
import io
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import HTTPException, Request

from app.api.offload import ORDINARY_BYTES
from app.settings import Settings

_STALLED_SECONDS = 60  # of silence, after which a sender loses the room that its body holds
_ORDINARY_RESERVE = 256 * ORDINARY_BYTES  # beyond the cap, so that large bodies cannot lock out ordinary ones


class Bodies:
    """Counts the bytes of the bodies in memory.

    They count as they arrive, so that nobody holds room just by announcing a length.
    """

    def __init__(self, settings: Settings) -> None:
        self._limits = settings.limits
        self._cap = settings.max_bytes_in_flight
        self._held = 0
        self._ordinary_cap = max(self._cap, settings.max_body_bytes) + _ORDINARY_RESERVE

    @asynccontextmanager
    async def held(self, request: Request) -> AsyncIterator[bytes]:
        """Yields the request's body, whatever its content type, and counts its bytes until the block ends.

        A body is refused as soon as it is known to be too large.
        """
        if request.headers.get("content-encoding", "").lower() not in ("", "identity", "gzip", "x-gzip"):
            raise HTTPException(415, "the only Content-Encoding that is read is gzip")
        declared = int(request.headers.get("content-length", 0))
        self._limits.check("max_body_bytes", declared, f"the body has {declared:,} bytes")
        self._check_room(declared, others=self._held)
        body = io.BytesIO()
        size = 0
        chunks = request.stream()
        try:
            while chunk := await _next_chunk(chunks):
                size = size + len(chunk)
                self._held = self._held + len(chunk)
                self._limits.check("max_body_bytes", size, f"the body has {size:,} bytes or more")
                self._check_room(max(size, declared), others=self._held - size)
                body.write(chunk)
            yield body.getvalue()
        finally:
            self._held -= size
            body.close()

    def _check_room(self, size: int, others: int) -> None:
        """Raises a 503 if a body of this size does not fit beside the `others` bytes that are held.

        A large body alone always has room, and so has an ordinary one beside it.
        """
        is_large = size > ORDINARY_BYTES
        if (others > ORDINARY_BYTES and others + size > self._cap) if is_large else others > self._ordinary_cap:
            detail = "too many requests are being read (MIGSCHED_MAX_BYTES_IN_FLIGHT); try again shortly"
            raise HTTPException(503, detail, {"Retry-After": "5"})


async def _next_chunk(chunks: AsyncIterator[bytes]) -> bytes:
    """Returns the next part of a body, or no bytes at its end. Raises a 400 if the sender has stalled."""
    try:
        async with asyncio.timeout(_STALLED_SECONDS):
            return await anext(chunks, b"")
    except TimeoutError:
        raise HTTPException(400, f"no more of the body came for {_STALLED_SECONDS} s") from None
