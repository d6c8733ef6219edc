"""Read and use the royalty pages as a person does."""

import html
import re


def text(response):
    assert response.status_code == 200
    main = response.content.decode().partition("<main")[2]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", main)).split())


def link(response, words):
    return re.search(rf'<a [^>]*href="([^"]+)"[^>]*>{words}', response.content.decode())[1]


def digest(response):
    return re.search(r'name="confirmed" value="(\w+)"', response.content.decode())[1]


def confirm(client, url, data=None):
    """Ask for the preview, and agree to it."""
    preview = client.post(url, data) if data else client.get(url)
    return client.post(url, (data or {}) | {"confirmed": digest(preview)}, follow=True)
