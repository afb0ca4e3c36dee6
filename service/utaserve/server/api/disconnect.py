"""Noticing that the caller has gone."""

import asyncio

from starlette.requests import ClientDisconnect
from starlette.types import Receive

_FIRST_LOOK_SECONDS = 0.05


class StopOnHangUp:
    """Cancels its block when the caller hangs up, and raises `ClientDisconnect` instead."""

    def __init__(self, receive: Receive) -> None:
        self._receive = receive
        self._has_hung_up = False

    def __enter__(self) -> None:
        serving = asyncio.current_task()
        assert serving
        self._serving = serving
        # Most requests are over before the first look, and never pay for a task to watch them.
        self._watch: asyncio.TimerHandle | asyncio.Task[None] = serving.get_loop().call_later(
            _FIRST_LOOK_SECONDS, self._start_watching
        )

    def __exit__(self, *_: object) -> None:
        self._watch.cancel()
        del self._watch
        if self._has_hung_up and self._serving.uncancel() == 0:
            raise ClientDisconnect from None

    def _start_watching(self) -> None:
        self._watch = asyncio.create_task(self._cancel_on_hang_up())

    async def _cancel_on_hang_up(self) -> None:
        while (await self._receive())["type"] != "http.disconnect":
            pass
        self._has_hung_up = True
        self._serving.cancel()
