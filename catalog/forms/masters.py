from collections.abc import Iterable
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from catalog.models import Master, Song
from catalog.songs.correcting import Correction

SET_ASIDE = "aside"


class SongOrAside(forms.ModelChoiceField):
    def clean(self, value: Any) -> Any:
        return None if value == SET_ASIDE else super().clean(value)


class MoveForm(forms.Form):
    song = SongOrAside(Song.objects.none(), label=_("It belongs to"), widget=forms.RadioSelect)
    exchange = forms.BooleanField(
        label=_("The two were swapped: bring that song's audio to this one"), required=False
    )
    reinstate = forms.BooleanField(
        label=_("Monitor it again on its new song"), required=False, initial=True
    )

    def __init__(
        self, data: QueryDict | None, master: Master, songs: QuerySet[Song], offered: Iterable[Song]
    ) -> None:
        """Any of `songs` may be chosen, and those `offered` are shown."""
        super().__init__(data)
        self.master = master
        field: Any = self.fields["song"]
        field.queryset = songs
        field.widget.choices = [
            *((song.pk, self._described(song)) for song in offered),
            (SET_ASIDE, _("None of these: set it aside, with its plays")),
        ]
        if not master.withdrawn_at:
            del self.fields["reinstate"]

    def correction(self) -> Correction:
        data = self.cleaned_data
        song_id = data["song"].pk if data["song"] else None
        return Correction(self.master.pk, song_id, data["exchange"], data.get("reinstate", True))

    def _described(self, song: Song) -> str:
        label = song.label if song.label_id != self.master.song.label_id else None
        return " · ".join(map(str, filter(None, [song, song.artist_name, song.isrc, label])))
