"""Languages and countries, by ISO code or English name."""

import re
from collections.abc import Mapping
from functools import cache

from django.utils.translation import gettext as _

from catalog.text.folding import search_text

NO_LANGUAGE = "zxx"  # ISO 639-2 for content without words


def parse_language(text: str) -> str:
    codes = _language_codes()
    code = codes.get(search_text(text)) or codes.get(re.split("[-_]", text.lower())[0])
    if not code:
        cause = _("“%(text)s” is not a language: give its English name or ISO code, such as my")
        raise ValueError(cause % {"text": text[:40]})
    return code


def parse_country(text: str) -> str:
    if code := _country_codes().get(search_text(text)):
        return code
    cause = _("“%(text)s” is not a country: give its English name or ISO code, such as LK")
    raise ValueError(cause % {"text": text[:40]})


@cache
def language_names() -> dict[str, str]:
    from babel import Locale

    names = {code: name for code, name in Locale("en").languages.items() if len(code) <= 3}
    return names | {NO_LANGUAGE: "Instrumental"}


@cache
def country_names() -> dict[str, str]:
    from babel import Locale

    return {code: name for code, name in Locale("en").territories.items() if code.isalpha()}


@cache
def _language_codes() -> dict[str, str]:
    from babel.core import get_global

    aliases = {"myanmar": "my", "sinhalese": "si", "tagalog": "fil"}
    return _codes(language_names(), {**get_global("language_aliases"), **aliases})


@cache
def _country_codes() -> dict[str, str]:
    from babel.core import get_global

    aliases = {old: new[0] for old, new in get_global("territory_aliases").items() if len(new) == 1}
    aliases |= {"burma": "MM", "great britain": "GB", "united states of america": "US"}
    return _codes(country_names(), aliases | {"turkey": "TR", "czech republic": "CZ"})


def _codes(names: Mapping[str, str], aliases: Mapping[str, str]) -> dict[str, str]:
    codes = {search_text(alias): code for alias, code in aliases.items() if code in names}
    for code, name in names.items():
        codes.setdefault(search_text(name.partition("(")[0]), code)
        codes[search_text(name)] = code
    return codes | {code.lower(): code for code in names}
