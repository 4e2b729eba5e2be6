"""Turns what clients and proxies send into what the routes are declared for."""

from starlette.types import ASGIApp, Receive, Scope, Send


class Addressed:
    """This middleware turns HEAD into GET, and puts back the prefix that a proxy stripped.

    The server itself leaves the body out of an answer to HEAD.
    """

    def __init__(self, app: ASGIApp, root_path: str) -> None:
        self.app, self.root_path = app, root_path

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or not (self.root_path or scope["method"] == "HEAD"):
            await self.app(scope, receive, send)
            return
        routed = {**scope, "method": "GET" if scope["method"] == "HEAD" else scope["method"]}
        if root := self.root_path:
            raw_path = root.encode() + scope["raw_path"]
            routed.update(root_path=root, path=root + scope["path"], raw_path=raw_path)
        try:
            await self.app(routed, receive, send)
        finally:
            scope["route"] = routed.get("route")  # for the log and the metrics
