from typing import Any

from django import forms
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils.translation import gettext_lazy as _

from catalog.forms.fields import ParsedField
from catalog.models import Label, Master, Share, Song
from catalog.songs.fields import PARSERS, Values, describe_song, separate_featured
from catalog.text.places import country_names, language_names
from portal.models import User
from portal.ui.formats import duration
from portal.ui.forms import FilterForm

SEVERAL = _("Separate several with semicolons.")
ALBUM_ARTIST_HELP = _("It tells albums of one title apart. For a compilation, Various Artists.")


def _by_name(names: dict[str, str]) -> list[tuple[str, str]]:
    return [("", "–"), *sorted(names.items(), key=lambda item: item[1])]


class SongForm(forms.Form):
    title = ParsedField(PARSERS["title"], label=_("Title"), required=True)
    version = ParsedField(
        PARSERS["version"], label=_("Version"), help_text=_("Such as Radio edit.")
    )
    kind = forms.ChoiceField(label=_("Kind"), choices=Song.Kind.choices)
    isrc = ParsedField(PARSERS["isrc"], label=_("ISRC"))
    label = forms.ModelChoiceField(Label.objects.none(), label=_("Label"))
    duration_s = forms.RegexField(
        r"^\d{1,5}(:[0-5]\d){0,2}$", label=_("Length"), required=False, help_text=_("Such as 3:20.")
    )
    artist = ParsedField(PARSERS["artist"], label=_("Artists"), help_text=SEVERAL)
    featured = ParsedField(PARSERS["featured"], label=_("Featured artists"))
    band = ParsedField(PARSERS["band"], label=_("Band"))
    composers = ParsedField(PARSERS["composers"], label=_("Composers"))
    producer = ParsedField(PARSERS["producer"], label=_("Producer"))
    engineer = ParsedField(PARSERS["engineer"], label=_("Engineer"))
    studio = ParsedField(PARSERS["studio"], label=_("Studio"))
    iswc = ParsedField(PARSERS["iswc"], label=_("ISWC"))
    album = ParsedField(PARSERS["album"], label=_("Album"))
    album_artist = ParsedField(
        PARSERS["album_artist"], label=_("Album artist"), help_text=ALBUM_ARTIST_HELP
    )
    genre = ParsedField(PARSERS["genre"], label=_("Genre"))
    language = forms.ChoiceField(
        label=_("Language"), required=False, choices=lambda: _by_name(language_names())
    )
    country = forms.ChoiceField(
        label=_("Country"), required=False, choices=lambda: _by_name(country_names())
    )

    def __init__(self, data: Any, user: User, song: Song) -> None:
        labels = Label.objects.editable_by(user)
        initial = describe_song(song) if song.pk else {}
        initial["label"] = song.label_id if song.pk else labels.values_list("pk", flat=True).first()
        initial["duration_s"] = song.duration_s and duration(song.duration_s)
        super().__init__(data, initial=initial)
        field: Any = self.fields["label"]
        field.queryset, field.required = labels, not user.is_operator

    def values(self) -> Values:
        values = dict(self.cleaned_data)
        values["label"] = values["label"].name if values["label"] else ""
        if "album_artist" not in self.changed_data:
            del values["album_artist"]  # it is the present album's, which the song may be leaving
        length = values.pop("duration_s")
        if "duration_s" in self.changed_data:
            parts = enumerate(reversed(length.split(":")))
            values["duration_s"] = sum(int(part or 0) * 60**place for place, part in parts) or None
        return separate_featured(values)


class SongFilters(FilterForm):
    kind = forms.ChoiceField(label=_("Kind"), choices=[("", _("All")), *Song.Kind.choices])
    show = forms.ChoiceField(
        label=_("Show"),
        choices=[
            ("", _("All")),
            ("monitored", _("Monitored")),
            ("no_audio", _("Without audio")),
            ("no_isrc", _("Without an ISRC")),
            ("no_shares", _("Without shares")),
            ("unsure", _("Zawgyi or Unicode?")),
            ("withdrawn", _("Withdrawn")),
        ],
    )
    lookups = {"kind": "kind"}

    def narrow(self, rows: QuerySet[Any]) -> QuerySet[Any]:
        masters = Master.objects.filter(song=OuterRef("pk"))
        ready = masters.filter(state=Master.State.READY, withdrawn_at=None)
        conditions = {
            "": Q(),
            "monitored": Q(Exists(ready), withdrawn_at=None),
            "no_audio": Q(~Exists(masters.standing())),
            "no_isrc": Q(isrc=""),
            "no_shares": Q(
                ~Exists(Share.objects.filter(song=OuterRef("pk"))), kind=Song.Kind.MUSIC
            ),
            "unsure": Q(encoding_unsure=True),
            "withdrawn": Q(withdrawn_at__isnull=False),
        }
        return super().narrow(rows).filter(conditions[self.cleaned_data["show"]])
