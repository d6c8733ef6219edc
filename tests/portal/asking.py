"""Answers the page that asks before an odd or costly act, as a browser would."""

import re
from html import unescape


def hidden_fields(page):
    fields = re.findall(r'<input type="hidden" name="(\w+)"(?: value="([^"]*)")?', page.text)
    return {name: unescape(value) for name, value in fields}


def confirm(client, page, **more):
    (digest,) = re.findall(r'name="confirmed" value="(\w+)"', page.text)
    fields = hidden_fields(page) | {"confirmed": digest} | more
    return client.post(page.request["PATH_INFO"], fields, follow=True)
