"""Filling a page's template. Everything is escaped, and pictures go inside the page."""

from __future__ import annotations

import base64
import re
from pathlib import Path
from typing import Any

import jinja2

from course_agv.files import write_text
from course_agv.resources import WEB

_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
)
_TEMPLATES.filters["tidy"] = lambda value: (
    f"{value:.2f}" if isinstance(value, float) else "–" if value is None else value
)
_TEMPLATES.filters["words"] = lambda name: name.replace("_", " ")
_TEMPLATES.policies["json.dumps_kwargs"] = {"separators": (",", ":")}


def write_page(path: Path, template: str, **content: Any) -> None:
    write_text(path, filled(template, **content))


def filled(template: str, **content: Any) -> str:
    return _TEMPLATES.get_template(template).render(**content)


def joined_modules(*names: str) -> str:
    """JavaScript modules as one, for a page that is a single file. Each may import only from those before it."""
    code = "\n".join((WEB / name).read_text(encoding="utf-8") for name in names)
    return re.sub(r"^import [^;]*;\n", "", code, flags=re.MULTILINE)


def data_uri(kind: str, data: bytes) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(data).decode()}"
