"""An evaluation as files: the CSV, and a report that is one page with nothing to fetch."""

from collections import defaultdict
from pathlib import Path

from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from monitoring.methods.words import WordMethod
from portal.management.output import open_output
from portal.tables import write_table

from .chart import Chart, line_chart
from .effects import UNCHANGED, WARPS, WARPS_PERCENT, Warp
from .identification import SWEPT, Tally
from .robustness import BerRow
from .run import Evaluation
from .table import HEADER, table_rows

CHARTED = (("mfcc", 8), ("mfcc", 12), ("mfcc", 16), ("philips", None))
UNITS = {"speed": "{:+}%", "pitch": "{:+}%", "MP3": "{} kbit/s"}


def write_report(evaluation: Evaluation, music: str, folder: Path) -> list[Path]:
    table, page = folder / "evaluation.csv", folder / "report.html"
    with open_output(table) as file:
        write_table(file, HEADER, table_rows(evaluation))
    tallies, sweep = evaluation.identification.tallies, evaluation.identification.sweep
    methods = [cost.method for cost in evaluation.costs]
    by_change: dict[tuple[str, str], list[BerRow]] = defaultdict(list)
    for row in evaluation.robustness:
        by_change[row.kind, _amount(row)].append(row)
    context = {
        "music": music,
        "evaluation": evaluation,
        "summary": [
            (cost, cost.bytes_per_hour / 1e6, tallies[name, UNCHANGED], _total(evaluation, name))
            for name, cost in zip(methods, evaluation.costs, strict=True)
        ],
        "ber_charts": _ber_charts(evaluation.robustness),
        "ber_columns": next(iter(by_change.values())),
        "ber_rows": list(by_change.items()),
        "threshold": WordMethod.threshold,
        "accuracy_charts": _accuracy_charts(evaluation, methods),
        "cases": [(name, [(c, tallies[name, c]) for c in (UNCHANGED, *WARPS)]) for name in methods],
        "sweep_charts": _sweep_charts(evaluation) if sweep else [],
        "sweep": [(rule, f"{value:g}", tally) for (rule, value), tally in sweep.items()],
    }
    with open_output(page) as file:
        file.write(render_to_string("monitoring/evaluation/report.html", context).encode())
    return [table, page]


def _amount(row: BerRow) -> str:
    return UNITS.get(row.kind, "{}").format(row.amount)


def _total(evaluation: Evaluation, method: str) -> Tally:
    tallies = (evaluation.identification.tallies[method, case] for case in WARPS)
    return Tally._make(map(sum, zip(*tallies, strict=True)))


def _ber_charts(rows: list[BerRow]) -> list[Chart]:
    charts = []
    for kind in dict.fromkeys(row.kind for row in rows):
        own = [r for r in rows if r.kind == kind and (r.method, r.coefficients) in CHARTED]
        values: dict[str, list[float]] = defaultdict(list)
        for row in own:
            values[f"{row.method} {row.coefficients or ''}".strip()].append(row.ber)
        labels = [label.split()[0] for label in dict.fromkeys(map(_amount, own))]
        title = "MP3, kbit/s" if kind == "MP3" else kind.capitalize()
        charts.append(line_chart(title, labels, values, 0.5, WordMethod.threshold))
    return charts


def _accuracy_charts(evaluation: Evaluation, methods: list[str]) -> list[Chart]:
    tallies, labels = evaluation.identification.tallies, [f"{n:+}%" for n in WARPS_PERCENT]
    return [
        line_chart(
            title,
            labels,
            {
                name: [tallies[name, Warp(kind, n)].accuracy for n in WARPS_PERCENT]
                for name in methods
            },
            1,
            evaluation.unregistered_queries / evaluation.queries,
        )
        for kind, title in (("tempo", _("Tempo")), ("pitch", _("Pitch")), ("both", _("Both")))
    ]


def _sweep_charts(evaluation: Evaluation) -> list[Chart]:
    charts = []
    for rule, title in (("ratio", _("Share of keypoints")), ("count", _("Matched keypoints"))):
        tallies = [evaluation.identification.sweep[rule, value] for value in SWEPT[rule]]
        values = {
            _("accuracy"): [tally.accuracy for tally in tallies],
            _("false-positive rate"): [tally.false_positive_rate for tally in tallies],
        }
        labels = [f"{value:g}".removeprefix("0") for value in SWEPT[rule]]
        charts.append(line_chart(title, labels, values, 1))
    return charts
