"""A sentence that names a setting or a column links to where it is changed."""

from __future__ import annotations

import re

from flask import url_for
from markupsafe import Markup, escape

from powerlot.data.plants.setting_keys import KEYS, TABLE_NAMES
from powerlot.data.uploads.labels import label_of

_BY_LABEL = ("machine.", "calendar.", "tariff.", "rules.", "site.")
_NAMED = re.compile(
    rf"(?<![\w.])(?P<key>(?:{'|'.join(TABLE_NAMES)})(?:\.(?!(?:csv|txt|xlsx?|ods|json|toml)\b)[a-z_0-9]+)+)"
    r"|\b(?:that|a) column\b|(?P<policy>--policy)\b"
)


def with_links(sentence: str) -> Markup:
    """The sentence, escaped. A setting goes by the label of its field, where that is clear by itself."""
    parts, done = [], 0
    for match in _NAMED.finditer(sentence):
        key = match["key"]
        is_setting = key and not key.startswith("columns.")
        target = url_for("inputs.settings", _anchor=key) if is_setting else url_for("inputs.table")
        is_labelled = key in KEYS and key.startswith(_BY_LABEL) and key.count(".") == 1
        text = label_of(key) if is_labelled else match[0]
        if match["policy"]:
            target, text = url_for("results.screen", name="plan"), "the policy"
        parts += [escape(sentence[done : match.start()]), Markup('<a href="{}">{}</a>').format(target, text)]
        done = match.end()
    return Markup().join([*parts, sentence[done:]])
