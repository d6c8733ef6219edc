"""The operator's page for the name, address and logo on documents."""

from io import BytesIO

from django import forms
from django.contrib import messages
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext_lazy as _

from portal import audit
from portal.accounts.access import operator_required, signed_in_user
from portal.models import User
from portal.ui.editing import guard_edit
from portal.ui.submitting import posted
from reports.documents.models import Letterhead

MAX_LOGO_BYTES = 5 * 2**20
MAX_LOGO_PIXELS = 25_000_000
STORED_LOGO_PX = (900, 300)


class LetterheadForm(forms.ModelForm[Letterhead]):
    logo = forms.FileField(
        label=_("Logo"),
        help_text=_("PNG, JPEG or WebP, up to 5 MB."),
        widget=forms.FileInput({"accept": "image/png,image/jpeg,image/webp"}),
        required=False,
    )
    remove_logo = forms.BooleanField(label=_("Remove the logo"), required=False)

    class Meta:
        model = Letterhead
        fields = ["name", "address"]
        widgets = {"address": forms.Textarea({"rows": 4})}

    def clean_logo(self) -> bytes:
        upload = self.cleaned_data["logo"]
        return _as_small_png(upload) if upload else b""


def _as_small_png(upload: UploadedFile) -> bytes:
    """Drawn anew, so that no document carries the upload's own bytes."""
    from PIL import Image, ImageOps

    if (upload.size or 0) > MAX_LOGO_BYTES:
        raise forms.ValidationError(_("The logo is larger than 5 MB."))
    try:
        with Image.open(upload, formats=["PNG", "JPEG", "WEBP"]) as image:
            if image.width * image.height > MAX_LOGO_PIXELS:
                raise Image.DecompressionBombError
            logo = ImageOps.exif_transpose(image).convert("RGBA")
    except Image.DecompressionBombError:
        raise forms.ValidationError(_("The logo has more than 25 million pixels.")) from None
    except (OSError, SyntaxError, ValueError):
        raise forms.ValidationError(_("This is not a whole PNG, JPEG or WebP image.")) from None
    logo.thumbnail(STORED_LOGO_PX)
    png = BytesIO()
    logo.save(png, "PNG")
    return png.getvalue()


@transaction.atomic
def change_letterhead(actor: User, form: LetterheadForm) -> None:
    if form.cleaned_data["logo"] or form.cleaned_data["remove_logo"]:
        form.instance.logo_png = form.cleaned_data["logo"]
    audit.record(actor, "letterhead.change", form.save(), changed=form.changed_data)


@operator_required
def letterhead(request: HttpRequest) -> HttpResponse:
    form = LetterheadForm(posted(request), request.FILES or None, instance=Letterhead.current())
    guard_edit(request, form)
    if form.is_valid():
        change_letterhead(signed_in_user(request), form)
        messages.success(request, _("Documents made from now on carry this letterhead."))
        return redirect("reports:letterhead")
    return render(request, "reports/documents/letterhead.html", {"form": form})


@operator_required
def logo(request: HttpRequest) -> HttpResponse:
    png = bytes(Letterhead.current().logo_png)
    if not png:
        raise Http404
    return HttpResponse(png, content_type="image/png")
