"""Every request's answer begins within a stated time, as a 503 if need be."""

import asyncio
from contextvars import ContextVar

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from api.usecases.refusals import RETRY_SOON, Unavailable
from api.web.problems import problem_response

ANSWER_SECONDS = 30
SHUTDOWN_SECONDS = 20
_deadline: ContextVar[asyncio.Timeout] = ContextVar("deadline")


def allow(seconds: float | None) -> None:
    """Gives the running request this long from now. Give None before a wait with its own limit."""
    if (deadline := _deadline.get(None)) and not deadline.expired():
        now = asyncio.get_running_loop().time()
        deadline.reschedule(None if seconds is None else now + seconds)


class OnTime:
    """This ASGI middleware answers 503 when a request's deadline passes.

    Work in a thread cannot be stopped, so a write that is answered 503 may still be stored.
    """

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        has_begun = False

        async def send_and_lift_deadline(message: Message) -> None:
            nonlocal has_begun
            if not has_begun:
                has_begun = True
                allow(None)
            await send(message)

        try:
            async with asyncio.timeout(ANSWER_SECONDS) as deadline:
                _deadline.set(deadline)
                await self.app(scope, receive, send_and_lift_deadline)
            return
        except TimeoutError:
            if not deadline.expired():
                raise
            cause = "the answer was not ready in time"
        except asyncio.CancelledError:  # the server would answer 500
            cause = "this replica is shutting down"
        if not has_begun:
            await problem_response(Unavailable(cause, headers=RETRY_SOON))(scope, receive, send)
