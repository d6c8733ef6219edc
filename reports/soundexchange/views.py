from datetime import timedelta
from io import BytesIO

from django.http import FileResponse, Http404, HttpRequest, HttpResponseBase
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext as _

from monitoring.models import Station
from portal.tables import TableError
from portal.tables.forms import TableUploadForm
from portal.ui.submitting import posted
from reports.soundexchange.forms import ReportOfUseForm
from reports.soundexchange.report import Declaration, read_performances, report_of_use


def report_of_use_page(request: HttpRequest) -> HttpResponseBase:
    stations = Station.objects.visible_to(request.user)
    if not stations.exists():
        raise Http404
    last_month = timezone.now().date().replace(day=1) - timedelta(days=1)
    form = ReportOfUseForm(posted(request), stations=stations, initial={"period": last_month})
    upload = TableUploadForm(posted(request), request.FILES or None)
    upload.fields["file"].required = False
    upload.fields["file"].label = _("Actual total performances")
    upload.fields["file"].help_text = _("Instead of hours: a table of isrc and performances.")
    warnings: list[str] = []
    if form.is_valid() and upload.is_valid():
        given, file = form.cleaned_data, upload.cleaned_data["file"]
        try:
            performances = read_performances(file, upload.read_options()) if file else {}
        except TableError as error:
            upload.report(error)
        else:
            declared = Declaration(given["category"], given["tuning_hours"], performances)
            report = report_of_use(given["station"], given["period"], declared)
            warnings = report.warnings
            if not warnings or "anyway" in request.POST:
                content = BytesIO(report.content)
                return FileResponse(content, as_attachment=True, filename=report.file_name)
    context = {"form": form, "upload": upload, "warnings": warnings}
    return render(request, "reports/soundexchange.html", context)
