from dataclasses import replace

import pytest
from django import forms

from portal.models import AuditEntry
from portal.ui.forms import FilterForm
from portal.ui.listing import Column, Empty, Listing, search_in


class Filters(FilterForm):
    action = forms.ChoiceField(choices=[("", "All"), ("add", "Add"), ("drop", "Drop")])
    lookups = {"action": "action"}


@pytest.fixture
def listing(rf, operator):
    for action, name in [("add", "b <i>one</i>"), ("drop", "=a two"), ("add", "c two")]:
        AuditEntry.objects.create(action=action, subject_name=name)

    def make(query="", rows=None):
        request = rf.get(f"/?{query}")
        request.user = operator
        return Listing(
            request,
            "entries",
            AuditEntry.objects.all() if rows is None else rows,
            [
                Column("name", "Name", "subject_name", "subject_name"),
                Column("who", "", "actor.email"),
            ],
            Empty("None so far"),
            sort="-name",
            search=search_in("subject_name", "action"),
            filters=Filters(request.GET),
            page_size=2,
        )

    return make


@pytest.mark.parametrize(
    ("query", "initials"),
    [
        ("", "cb"),
        ("page=2", "="),
        ("page=99", "="),
        ("page=x&sort=actor__password", "cb"),
        ("sort=name", "=b"),
        ("q=TWO", "c="),
        ("q=two+add%00", "c"),
        ("action=drop", "="),
        ("action=nonsense", ""),
    ],
)
def test_the_url_chooses_the_rows(listing, query, initials):
    assert "".join(row.subject_name[0] for row in listing(query).page) == initials


def test_the_export_has_every_page_of_the_search_and_no_formula(listing):
    response = listing("q=o&export=csv&page=2").respond("portal/list_page.html")

    assert b"".join(response).decode("utf-8-sig").splitlines() == [
        "name,who",
        "c two,",
        "b <i>one</i>,",
        "'=a two,",
    ]


def test_links_keep_the_filters_and_text_stays_text(listing):
    page = listing("q=o").respond("portal/list_page.html").text

    assert 'name="q" value="o"' in page
    assert 'href="?q=o&amp;page=2"' in page
    assert 'href="?q=o&amp;sort=name"' in page
    assert "b &lt;i&gt;one&lt;/i&gt;" in page


def test_a_linked_cell_stays_text_and_keeps_its_quotes(listing):
    linked = Column("name", "Name", "subject_name", link=lambda row: '/?a="1"&b', numeric=True)
    page = replace(listing("q=one"), columns=[linked]).respond("portal/list_page.html").text

    link = '<a href="/?a=&quot;1&quot;&amp;b">b &lt;i&gt;one&lt;/i&gt;</a>'
    assert f'<tr><td class="num">{link}</td></tr>' in page


def test_an_empty_list_says_why(listing):
    def page(*arguments):
        return listing(*arguments).respond("portal/list_page.html").text

    assert "None so far" in page("", AuditEntry.objects.none())
    assert "Nothing matches" in page("q=three")
    assert "nonsense is not one of the available choices" in page("action=nonsense&export=csv")


@pytest.mark.parametrize(
    ("query", "total", "has_next"),
    [
        ("", "over 4", True),
        ("page=2", "over 6", True),
        ("page=3", "7", True),
        ("page=99", "7", False),
    ],
)
def test_a_vast_list_is_counted_only_some_way_ahead(listing, query, total, has_next):
    AuditEntry.objects.bulk_create(AuditEntry(action="add") for _ in range(4))
    vast = replace(listing(query), counts_ahead=4)
    assert (vast.total, vast.page.has_next()) == (total, has_next)
