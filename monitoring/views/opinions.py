from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from monitoring.methods.choice import NAMES
from monitoring.models import Opinion
from monitoring.published.opinions import ask_for_opinions, has_audio, opinions_on
from monitoring.views.plays import visible_play


def opinion_panel(request: HttpRequest, pk: int) -> HttpResponse:
    """Pages ask for this after they have loaded. A POST sets the methods to work."""
    play = visible_play(request, pk)
    audible = has_audio(play)
    if request.method == "POST" and audible and play.final:
        ask_for_opinions(play)
    opinions = sorted(opinions_on(play), key=lambda opinion: NAMES.index(opinion.method))
    verdicts = [opinion.verdict for opinion in opinions]
    context = {
        "play": play,
        "opinions": opinions,
        "audible": audible,
        "waiting": Opinion.Verdict.PENDING in verdicts,
        "agreeing": verdicts.count(Opinion.Verdict.FOUND),
        "partly": verdicts.count(Opinion.Verdict.PARTLY),
        "answered": len(verdicts) - verdicts.count(Opinion.Verdict.NONE),
        "methods": len(NAMES),
    }
    return render(request, "monitoring/_opinions.html", context)
