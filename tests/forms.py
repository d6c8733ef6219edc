"""Reads the forms of a page, and sends them back as a browser would."""

from html.parser import HTMLParser

TYPED = ("text", "number", "date", "time", "datetime-local", "url", "email")


class Form:
    def __init__(self, action):
        self.action, self.values = action, {}
        self.is_filled_in = False

    def add(self, name, value):
        self.values.setdefault(name, []).append(value)


class _Reader(HTMLParser):
    def __init__(self):
        super().__init__()
        self.forms, self.form, self.field, self.is_in_text = [], None, None, False

    def handle_starttag(self, tag, attributes):
        has = dict(attributes)
        if tag == "form" and has.get("method") == "post":
            self.forms.append(form := Form(has.get("action")))
            self.form = form
        elif self.form is None:
            return
        elif tag == "input" and "name" in has:
            kind = has.get("type", "text")
            if kind in ("checkbox", "radio"):
                if "checked" in has:
                    self.form.add(has["name"], has.get("value", "on"))
            elif kind != "file":
                self.form.add(has["name"], has.get("value") or "")
                self.form.is_filled_in |= kind in TYPED and bool(has.get("value"))
        elif tag in ("select", "textarea"):
            self.field, self.is_in_text = has["name"], tag == "textarea"
        elif tag == "option" and ("selected" in has or self.field not in self.form.values):
            self.form.values[self.field] = [has["value"]]

    def handle_data(self, text):
        if self.is_in_text:
            self.form.add(self.field, text.removeprefix("\n").replace("\n", "\r\n"))
            self.form.is_filled_in |= bool(text.strip())

    def handle_endtag(self, tag):
        self.is_in_text = False
        if tag == "form":
            self.form = None


def forms_in(html):
    (reader := _Reader()).feed(html)
    return reader.forms


def own_form(response):
    """The values of the page's last form that posts to the page itself."""
    return [form for form in forms_in(response.text) if not form.action][-1].values
