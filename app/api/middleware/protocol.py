"""HTTP/1.1 for callers that offer to switch to another protocol, as Java's client and `curl --http2` do.

A server may ignore such an offer, but httptools then drops the request's body. uvicorn's other parser, h11, reads it,
at a cost to every poll that docs/benchmarks.md has. So this keeps httptools, and has it read such a request again
without the offer.
"""

from typing import Any

import httptools
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol


class IgnoringUpgrades(HttpToolsProtocol):
    """uvicorn's HTTP protocol, but a request with an `Upgrade` header is answered as if it had none."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.parser = _Parser(self)

    def on_headers_complete(self) -> None:
        if not self.has_offer():
            super().on_headers_complete()

    def on_message_complete(self) -> None:
        if not self.has_offer():
            super().on_message_complete()

    def has_offer(self) -> bool:
        return self.parser.should_upgrade() and any(name == b"upgrade" for name, _ in self.headers)

    def read_again(self, rest: bytes) -> None:
        """Parses the request again without its `Upgrade` header. `rest` is what came after the request's head."""
        first = b"%s %s HTTP/%s" % (self.parser.get_method(), self.url, self.parser.get_http_version().encode())
        headers = [b"%s: %s" % header for header in self.headers if header[0] != b"upgrade"]
        self.parser = _Parser(self)
        self.parser.feed_data(b"\r\n".join([first, *headers, b"", rest]))


class _Parser(httptools.HttpRequestParser):
    def __init__(self, protocol: IgnoringUpgrades) -> None:
        super().__init__(protocol)
        self.set_dangerous_leniencies(lenient_data_after_close=True)  # as uvicorn has it
        self._protocol = protocol

    def feed_data(self, data: Any) -> None:
        try:
            super().feed_data(data)
        except httptools.HttpParserUpgrade as offer:
            if not self._protocol.has_offer():
                raise
            self._protocol.read_again(data[offer.args[0] :])
