"""Receiving files. The page's script sends them one a request; without it they come together."""

from typing import Any

from django import forms
from django.core.exceptions import PermissionDenied, ValidationError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from catalog.models import Delivery, Label, Master
from catalog.uploads.previewing import request_preview
from catalog.uploads.receiving import receive_file
from portal.accounts.access import signed_in_user
from portal.ui.submitting import posted

RECENT_SHOWN = 15


class UploadForm(forms.Form):
    label = forms.ModelChoiceField(Label.objects.none(), label=_("Label"))
    song = forms.IntegerField(required=False, widget=forms.HiddenInput)
    replaces = forms.IntegerField(required=False, widget=forms.HiddenInput)


def upload(request: HttpRequest) -> HttpResponse:
    user = signed_in_user(request)
    if not (user.is_label or user.is_operator):
        raise PermissionDenied
    labels = Label.objects.editable_by(user)
    form = UploadForm(posted(request))
    field: Any = form.fields["label"]
    field.queryset = labels
    if len(labels[:2]) == 1:
        field.initial, field.widget = labels[0].pk, forms.HiddenInput()
    if form.is_valid():
        label, song_id = form.cleaned_data["label"], form.cleaned_data["song"]
        song = get_object_or_404(label.songs.current(), pk=song_id) if song_id else None
        delivery = Delivery(label=label, song=song, created_by=user)
        if master_id := form.cleaned_data["replaces"]:
            masters = Master.objects.editable_by(user).filter(song=song)
            delivery.replaces = get_object_or_404(masters, pk=master_id)
        delivery.save()
        return _receive(request, delivery)
    recent = Delivery.objects.visible_to(user).select_related("label").defer("preview")
    context = {"form": form, "labels": labels, "recent": recent.order_by("-pk")[:RECENT_SHOWN]}
    return render(request, "catalog/upload.html", context, status=400 if form.errors else 200)


@require_POST
def add_files(request: HttpRequest, pk: int) -> HttpResponse:
    deliveries = Delivery.objects.editable_by(signed_in_user(request)).defer("preview")
    return _receive(request, get_object_or_404(deliveries, pk=pk))


def _receive(request: HttpRequest, delivery: Delivery) -> HttpResponse:
    try:
        for file in request.FILES.getlist("files"):
            receive_file(delivery, request.POST.get("path") or file.name or "?", file)
    except ValidationError as error:
        return HttpResponse(" ".join(error.messages), "text/plain; charset=utf-8", status=409)
    if "more" in request.POST:
        return JsonResponse({"files": reverse("catalog:add_files", args=[delivery.pk])})
    request_preview(delivery)
    return redirect(delivery)
