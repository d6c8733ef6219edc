from datetime import date

from django.urls import path, register_converter

from reports.royalties.months import parse_month
from reports.royalties.views import (
    amounts,
    fees,
    loading,
    manual_plays,
    payouts,
    periods,
    pools,
    statements,
    suspense,
    tariffs,
    worklists,
)


class MonthConverter:
    regex = r"\d{4}-\d\d"

    def to_python(self, text: str) -> date:
        return parse_month(text)

    def to_url(self, month: date | str) -> str:
        return str(month)[:7]


register_converter(MonthConverter, "month")

POOL = "suspense/pools/<int:pk>/<month:month>/<slug:right>/<slug:currency>"

urlpatterns = [
    path("periods/", periods.periods, name="periods"),
    path("periods/<month:month>/", periods.period, name="period"),
    path("periods/<month:month>/estimate/", periods.estimate, name="estimate_period"),
    path("periods/<month:month>/close/", periods.close, name="close_period"),
    path("periods/<month:month>/unpriced/<slug:right>/", worklists.unpriced, name="unpriced"),
    path("periods/<month:month>/shares/", worklists.missing_shares, name="missing_shares"),
    path("periods/manual-play/", manual_plays.add, name="manual_play"),
    path("periods/manual-play/<int:pk>/remove/", manual_plays.remove, name="remove_manual_play"),
    path("statements/", statements.statements, name="statements"),
    path("statements/<int:pk>/", statements.statement, name="statement"),
    path("statements/lines/<int:pk>/", amounts.line, name="line"),
    path("statements/accounts/<int:pk>/", payouts.account, name="account"),
    path("fees/", fees.fee_statements, name="fee_statements"),
    path("fees/<int:pk>/", fees.fee_statement, name="fee_statement"),
    path("fees/charges/<int:pk>/", amounts.charge, name="charge"),
    path("tariffs/", tariffs.tariffs, name="tariffs"),
    path("tariffs/new/", tariffs.edit, name="add_tariff"),
    path("tariffs/<int:pk>/", tariffs.edit, name="tariff"),
    path("tariffs/<int:pk>/delete/", tariffs.delete, name="delete_tariff"),
    path("suspense/", suspense.suspense, name="suspense"),
    path("suspense/pools/", pools.breakdown, name="pools"),
    path(f"{POOL}/release/", pools.release, name="release_pool"),
    path(f"{POOL}/undo/", pools.undo, name="undo_release"),
    path("suspense/<int:pk>/<slug:right>/", suspense.claim, name="claim_suspense"),
    path("payouts/", payouts.payouts, name="payouts"),
    path("payouts/periods/<int:pk>/", payouts.pay_all, name="pay_all"),
    path("payouts/holders/<int:pk>/pay/", payouts.pay, name="pay"),
    path("payouts/holders/<int:pk>/terms/", payouts.terms, name="payout_terms"),
    path("payouts/payments/<int:pk>/reverse/", payouts.reverse, name="reverse_payment"),
    path("load/<slug:kind>/", loading.load, name="load_table"),
]
