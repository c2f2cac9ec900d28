"""Lets a caller that is still sending its body hear the answer.

Many clients, urllib among them, read nothing until they have sent everything. A connection that is closed with unread
bytes is reset, and they would take a refusal for a broken connection and try again.
"""

import asyncio
from contextlib import suppress

from starlette.types import ASGIApp, Message, Receive, Scope, Send

_SILENT_SECONDS = 10  # a caller that sends nothing for so long is taken to have heard the answer


class Lingering:
    """Sends the whole answer at once, but ends it only when the rest of the request's body has been thrown away."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        is_sending = any(name in (b"content-length", b"transfer-encoding") for name, _ in scope.get("headers", ()))

        async def receive_part() -> Message:
            nonlocal is_sending
            message = await receive()
            is_sending = message.get("more_body", False)
            return message

        async def send_part(message: Message) -> None:
            if is_sending and message["type"] == "http.response.body" and not message.get("more_body"):
                await send({**message, "more_body": True})
                with suppress(TimeoutError):
                    while is_sending:
                        await asyncio.wait_for(receive_part(), _SILENT_SECONDS)
                message = {"type": "http.response.body"}
            await send(message)

        await self._app(scope, *((receive_part, send_part) if is_sending else (receive, send)))
