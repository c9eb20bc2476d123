"""The window that someone chooses on one page of a plant holds on its other pages, until the browser is closed."""

import re
from urllib.parse import parse_qsl, urlencode
from zlib import crc32

from fastapi import Request, Response
from fastapi.routing import APIRoute

from app.history.schemas import WindowQuery
from app.plants.scope import plant_key
from app.web.cookies import WINDOW, forget, remember

_ENDS = ("from", "to")
# In an address, `window=latest` goes back to the default.
_LATEST = ("window", "latest")
# The backtest and an asset's lives take all the history, and a link to a file or to records names its own days.
_OWN_DAYS = re.compile(r"/(evidence|life|components/records)$|/files/")
Parameters = list[tuple[str, str]]


def follows_chosen_window(route: APIRoute) -> bool:
    models = [each.field_info.annotation for each in route.dependant.query_params]
    has_window = any(isinstance(model, type) and issubclass(model, WindowQuery) for model in models)
    return has_window and "GET" in (route.methods or ()) and not _OWN_DAYS.search(route.path)


def window_cookie(plant: str) -> str:
    return f"{WINDOW}_{crc32(plant_key(plant).encode()):x}"


def with_chosen_window(request: Request, parameters: Parameters) -> Parameters:
    """The parameters of a page that ranks over a window."""
    if _LATEST in parameters or any(name in _ENDS for name, _ in parameters):
        return [each for each in parameters if each != _LATEST]
    remembered = parse_qsl(request.cookies.get(window_cookie(request.path_params["plant"]), ""))
    return [*parameters, *(each for each in remembered if each[0] in _ENDS)]


def keep_chosen_window(request: Request, response: Response) -> None:
    """A window that a page refuses is forgotten, so that no cookie can shut anyone out."""
    name = window_cookie(request.path_params["plant"])
    chosen = urlencode([each for each in request.query_params.items() if each[0] in _ENDS])
    if response.status_code == 200 and chosen:
        if chosen != request.cookies.get(name):
            remember(request, response, name, chosen)
    elif response.status_code in (200, 422) and name in request.cookies:
        forget(request, response, name)
