"""The cookies that the pages set. No script can read them."""

from fastapi import Request, Response

SESSION = "vitalfew_session"
# Apart from the session, so that a form which outlived one session can be sent after signing in again.
FORM = "vitalfew_form"
# What a browser must bring back from the provider of single sign-on.
SIGN_ON = "vitalfew_sign_on"
NOTICE = "vitalfew_notice"
# The start of a name. Each plant has its own.
WINDOW = "vitalfew_window"


def remember(request: Request, response: Response, name: str, value: str, *, seconds: int | None = None) -> None:
    # Lax rather than Strict, so that a link in a mail opens signed in.
    response.set_cookie(
        name,
        value,
        max_age=seconds,
        path=request.scope.get("root_path") or "/",
        secure=request.url.scheme == "https",
        httponly=True,
        samesite="lax",
    )


def forget(request: Request, response: Response, name: str) -> None:
    remember(request, response, name, "", seconds=0)
