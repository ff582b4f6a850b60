"""A sentence that names a setting or a column links to where it is changed."""

from __future__ import annotations

import re

from flask import url_for
from markupsafe import Markup, escape

from powerlot.data.plants.setting_keys import TABLE_NAMES

_NAMED = re.compile(
    rf"(?<![\w.])(?P<key>(?:{'|'.join(TABLE_NAMES)})(?:\.(?!(?:csv|txt|xlsx?|ods|json|toml)\b)[a-z_0-9]+)+)"
    r"|\b(?:that|a) column\b"
)


def with_links(sentence: str) -> Markup:
    """The sentence, escaped."""
    parts, done = [], 0
    for match in _NAMED.finditer(sentence):
        key = match["key"]
        is_setting = key and not key.startswith("columns.")
        target = url_for("inputs.settings", _anchor=key) if is_setting else url_for("inputs.table")
        parts += [escape(sentence[done : match.start()]), Markup('<a href="{}">{}</a>').format(target, match[0])]
        done = match.end()
    return Markup().join([*parts, sentence[done:]])
