from base64 import b64encode
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from monitoring.engine.units import RATE
from monitoring.published.forms import CompareForm


def compare_page(request: HttpRequest) -> HttpResponse:
    """The clips are the visitor's own, and nothing of them is stored."""
    form = CompareForm(request.POST, request.FILES) if request.method == "POST" else CompareForm()
    context = {"form": form, **(_result(form) if form.is_valid() else {})}
    return render(request, "monitoring/compare.html", context)


def _result(form: CompareForm) -> dict[str, Any]:
    from monitoring.published.pictures import as_png, draw_pictures, shown_spans_s

    method, first, second = (form.cleaned_data[name] for name in ("method", "a", "b"))
    comparison = method.compare(first, second)
    spectrograms, patterns = (
        [f"data:image/png;base64,{b64encode(as_png(image)).decode()}" for image in images]
        for images in draw_pictures(comparison, first, second)
    )
    clips = [
        {
            "letter": field.upper(),
            "name": str(form.files[field]),
            "duration_s": len(form.cleaned_data[field]) / RATE,
            "start_s": comparison.starts_s[side] if comparison.starts_s else None,
            "shown_s": shown_spans_s(comparison, first, second)[side],
            "picture": spectrograms[side],
        }
        for side, field in enumerate("ab")
    ]
    return {"method": method, "comparison": comparison, "clips": clips, "patterns": patterns}
