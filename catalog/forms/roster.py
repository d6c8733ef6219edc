from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from catalog.forms.fields import ParsedField
from catalog.forms.songs import ALBUM_ARTIST_HELP
from catalog.models import Album, Artist, Holder, Label
from catalog.names import find_named
from catalog.songs.fields import PARSERS, parse_name, parse_names
from catalog.text.credits import NAME_SEPARATOR
from catalog.text.identifiers import parse_ipi
from portal.ui.forms import DayInput


def _parse_lines(text: str) -> list[str]:
    return [parse_name(line) for line in text.splitlines() if line.strip()]


def _alias_lines() -> ParsedField:
    """A line each, for the name of a label or holder may hold any separator."""
    return ParsedField(
        _parse_lines,
        label=_("Also known as"),
        help_text=_("Imports accept these names too. One on each line. A former name is added."),
        widget=forms.Textarea({"rows": 2}),
    )


class LabelForm(forms.ModelForm[Label]):
    name = ParsedField(parse_name, label=_("Name"), required=True)
    aliases = _alias_lines()

    class Meta:
        model = Label
        fields = ("name",)

    def __init__(self, data: Any, instance: Label) -> None:
        initial = {"aliases": "\n".join(instance.other_names())}
        super().__init__(data, instance=instance, initial=initial)


class ArtistForm(forms.ModelForm[Artist]):
    name = ParsedField(parse_name, label=_("Name"), required=True)
    aliases = ParsedField(
        parse_names,
        label=_("Also known as"),
        help_text=_(
            "A delivery that uses one of these credits this artist. Separate with semicolons."
        ),
    )
    member_names = ParsedField(
        parse_names,
        label=_("Band members"),
        help_text=_("Their accounts see the band's airplay. Separate with semicolons."),
    )

    class Meta:
        model = Artist
        fields = ("name",)

    def __init__(self, data: Any, instance: Artist) -> None:
        initial = {
            "aliases": NAME_SEPARATOR.join(instance.other_names()),
            "member_names": NAME_SEPARATOR.join(map(str, instance.members.all())),
        }
        super().__init__(data, instance=instance, initial=initial)

    def clean_name(self) -> str:
        if ";" in self.cleaned_data["name"]:
            raise forms.ValidationError(
                _("A semicolon separates names, and cannot be part of one.")
            )
        return str(self.cleaned_data["name"])


class AlbumForm(forms.ModelForm[Album]):
    title = ParsedField(PARSERS["album"], label=_("Title"), required=True)
    artist_name = ParsedField(parse_names, label=_("Album artist"), help_text=ALBUM_ARTIST_HELP)
    upc = ParsedField(PARSERS["upc"], label=_("UPC or EAN"))

    class Meta:
        model = Album
        fields = ("title", "artist_name", "upc", "released_on")
        widgets = {"released_on": DayInput}


class HolderForm(forms.ModelForm[Holder]):
    name = ParsedField(parse_name, label=_("Name"), required=True)
    aliases = _alias_lines()
    ipi = ParsedField(parse_ipi, label=_("IPI name number"))
    artist_name = ParsedField(
        parse_name, label=_("Artist"), help_text=_("The artist's accounts see this holder's money.")
    )

    field_order = ("name", "aliases")

    class Meta:
        model = Holder
        fields = ("name", "ipi", "label")
        help_texts = {"label": _("The label's accounts see this holder's money.")}

    def __init__(self, data: Any, instance: Holder) -> None:
        aliases = "\n".join(instance.other_names())
        initial = {"aliases": aliases, "artist_name": instance.artist or ""}
        super().__init__(data, instance=instance, initial=initial)

    def clean_artist_name(self) -> str:
        name: str = self.cleaned_data["artist_name"]
        self.instance.artist = find_named(Artist, [name]).get(name)
        if name and not self.instance.artist:
            raise forms.ValidationError(_("No artist has this name."))
        return name
