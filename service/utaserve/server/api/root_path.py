"""Serving under a path prefix, whether or not the proxy in front removes it."""

from starlette.responses import RedirectResponse
from starlette.types import ASGIApp, Receive, Scope, Send


class RootPathMiddleware:
    """Puts the prefix at the start of every path, as ASGI wants it."""

    def __init__(self, app: ASGIApp, root_path: str) -> None:
        self._app, self._root_path = app, root_path

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        answer, root = self._app, self._root_path
        if scope["type"] == "http":
            scope["root_path"] = root
            if scope["path"] == root:
                # The page's links are relative, and resolve only below a closing slash.
                answer = RedirectResponse(f"{root}/")
            elif not scope["path"].startswith(f"{root}/"):
                scope["path"] = root + scope["path"]
        await answer(scope, receive, send)
