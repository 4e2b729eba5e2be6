"""A shorter way from a request to its endpoint, for the work that FastAPI repeats each time."""

import inspect
from collections.abc import Callable, Coroutine
from functools import cached_property
from typing import Any

from fastapi import Request, Response
from fastapi.routing import APIRoute
from fastapi.security.base import SecurityBase
from starlette.routing import Match
from starlette.types import Scope


class DirectRoute(APIRoute):
    @cached_property
    def _ending(self) -> str:
        return self.path.rpartition("}")[2]

    def matches(self, scope: Scope) -> tuple[Match, Scope]:
        """Routes are tried in turn, and most can be told from the path's end."""
        return super().matches(scope) if scope["path"].endswith(self._ending) else (Match.NONE, {})

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        """Calls `async def endpoint(request, caller, *headers) -> Response` without solving its
        dependencies. Any other endpoint, and any header that is refused, goes the usual way."""
        usual, needs = super().get_route_handler(), self.dependant
        if len(needs.dependencies) != 1 or not inspect.iscoroutinefunction(self.endpoint):
            return usual
        identify, signature = needs.dependencies[0].call, inspect.signature(self.endpoint)
        headers = [(field.name, field.alias, field.validate) for field in needs.header_params]
        names = [needs.request_param_name, needs.dependencies[0].name, *(h[0] for h in headers)]
        if (
            not isinstance(identify, SecurityBase)
            or list(signature.parameters) != names
            or any(signature.parameters[name].default is not None for name in names[2:])
            or signature.return_annotation is not Response
        ):
            return usual

        async def direct(request: Request) -> Response:
            given = {}
            for name, alias, validate in headers:
                if alias in request.headers:
                    given[name], errors = validate(request.headers[alias])
                    if errors:
                        return await usual(request)
            response: Response = await self.endpoint(request, await identify(request), **given)
            return response

        return direct
