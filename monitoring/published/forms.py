from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import UploadedFile
from django.utils.translation import gettext_lazy as _

from monitoring.engine.errors import AudioError
from monitoring.methods.choice import COEFFICIENTS, DEFAULT, NAMES, Choice, MethodError

LONGEST_CLIP_S = 600
LARGEST_CLIP_MB = 250

DESCRIPTIONS = {
    DEFAULT: _("default: Airtally's own"),
    "mfcc": _("mfcc: bits from cepstral coefficients"),
    "philips": _("philips: bits from band energies"),
    "sift": _("sift: keypoints of a spectrogram"),
    "bands": _("bands: the peaks of five bands"),
    "wavelet": _("wavelet: signs of Haar coefficients"),
}


def method_field(**options: Any) -> forms.ChoiceField:
    return forms.ChoiceField(
        label=_("Method"),
        choices=[(name, DESCRIPTIONS[name]) for name in NAMES],
        required=False,
        error_messages={"invalid_choice": _("Choose one of the methods in the list.")},
        **options,
    )


class CompareForm(forms.Form):
    """A valid form holds the `method`, and the samples of clips `a` and `b`."""

    a = forms.FileField(label=_("Clip A"))
    b = forms.FileField(label=_("Clip B"))
    method = method_field()
    coefficients = forms.IntegerField(
        label=_("Coefficients"),
        help_text=_("For mfcc, from 8 to 16."),
        min_value=COEFFICIENTS[0],
        max_value=COEFFICIENTS[-1],
        initial=12,
        required=False,
    )

    def clean(self) -> None:
        values = self.cleaned_data
        if self.errors:
            return
        name = values["method"] or DEFAULT
        try:
            method = Choice(name, values["coefficients"] if name == "mfcc" else None).load()
        except MethodError as error:
            raise ValidationError({"method": str(error)}) from None
        values["method"] = method
        for field in ("a", "b"):
            file = values[field]
            try:
                values[field] = _read(file)
                method.check_clip(values[field])
            except AudioError as error:
                self.add_error(field, f"{file.name}: {error}")


def _read(file: UploadedFile) -> Any:
    from monitoring.methods.clips import read_clip

    if (file.size or 0) > LARGEST_CLIP_MB * 10**6:
        raise AudioError(f"larger than the limit of {LARGEST_CLIP_MB} MB")
    return read_clip(file, LONGEST_CLIP_S)
