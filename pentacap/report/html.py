"""Pages that work offline, in which users' text stays text."""

import base64
from collections.abc import Iterable, Sequence
from html import escape
from importlib.resources import files

_POLICY = "default-src {0}; img-src {0} blob:; style-src 'unsafe-inline'; script-src 'unsafe-inline'"


class Html(str):
    """Markup. Any other string is escaped."""


def tag(name: str, *children: str, **attributes: str) -> Html:
    """A trailing underscore is dropped from an attribute's name, as in `class_`."""
    stated = "".join(f' {key.rstrip("_")}="{escape(value)}"' for key, value in attributes.items())
    inner = "".join(child if isinstance(child, Html) else escape(child) for child in children)
    return Html(f"<{name}{stated}>" if name in ("br", "img", "input", "meta") else f"<{name}{stated}>{inner}</{name}>")


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> Html:
    lines = [tag("tr", *(tag("th", cell) for cell in header))] if header else []
    return tag("table", *lines, *(tag("tr", *(tag("td", cell) for cell in row)) for row in rows))


def picture(data: bytes, mime_type: str, alt: str = "") -> Html:
    return tag("img", src=f"data:{mime_type};base64,{base64.b64encode(data).decode()}", alt=alt)


def asset(name: str) -> Html:
    return Html(files("pentacap").joinpath("web", name).read_text(encoding="utf-8"))


def page(title: str, *body: Html, served: bool = False) -> str:
    """A page that is `served` may talk to its own server."""
    policy = _POLICY.format("'self'" if served else "data:")
    head = (
        tag("meta", charset="utf-8"),
        tag("meta", **{"http-equiv": "Content-Security-Policy", "content": policy}),
        Html('<meta name="viewport" content="width=device-width, initial-scale=1">'),
        tag("title", title),
        tag("style", asset("report.css")),
    )
    return "<!doctype html>" + tag("html", tag("head", *head), tag("body", tag("main", *body)), lang="en")
