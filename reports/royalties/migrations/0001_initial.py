from decimal import Decimal

import django.db.models.deletion
import django.db.models.expressions
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("catalog", "0001_initial"),
        ("monitoring", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Estimate",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", models.DateField(unique=True)),
                ("computed_at", models.DateTimeField()),
            ],
        ),
        migrations.CreateModel(
            name="Period",
            fields=[
                ("id", models.PositiveIntegerField(primary_key=True, serialize=False)),
                ("month", models.DateField(unique=True)),
                ("closed_at", models.DateTimeField()),
                ("closed_by", models.CharField(blank=True, max_length=254)),
            ],
            options={
                "ordering": ("-month",),
            },
        ),
        migrations.CreateModel(
            name="PricingFailure",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", models.DateField(unique=True)),
                ("cause", models.TextField()),
            ],
        ),
        migrations.CreateModel(
            name="Charge",
            fields=[
                ("id", models.BigIntegerField(primary_key=True, serialize=False)),
                ("month", models.DateField()),
                (
                    "right",
                    models.CharField(
                        choices=[("recording", "Recording"), ("composition", "Composition")],
                        max_length=11,
                    ),
                ),
                ("shares_from", models.DateField(null=True)),
                ("tariff_from", models.DateField()),
                ("currency", models.CharField(max_length=3)),
                (
                    "basis",
                    models.CharField(
                        choices=[
                            ("play", "Per play"),
                            ("minute", "Per minute"),
                            ("pool", "Monthly pool"),
                        ],
                        max_length=6,
                    ),
                ),
                ("rate", models.DecimalField(decimal_places=6, max_digits=18)),
                ("min_seconds", models.DecimalField(decimal_places=3, max_digits=9)),
                ("fee_percent", models.DecimalField(decimal_places=4, max_digits=7)),
                ("holdback_percent", models.DecimalField(decimal_places=4, max_digits=7)),
                (
                    "background_percent",
                    models.DecimalField(db_default=100, decimal_places=4, max_digits=7),
                ),
                ("pool_minor", models.BigIntegerField()),
                ("pool_ms", models.BigIntegerField()),
                ("pool_background_ms", models.BigIntegerField(db_default=0)),
                ("plays", models.IntegerField()),
                ("duration_ms", models.BigIntegerField()),
                ("background_plays", models.IntegerField(db_default=0)),
                ("background_ms", models.BigIntegerField(db_default=0)),
                ("amount_minor", models.BigIntegerField()),
                ("fee_minor", models.BigIntegerField()),
                ("holders_minor", models.BigIntegerField()),
                ("suspense_minor", models.BigIntegerField()),
                (
                    "suspense_cause",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("no_shares", "No shares registered"),
                            ("unclaimed", "Shares short of 100%"),
                            ("disputed", "Disputed share"),
                            ("empty_pool", "Pool without plays"),
                            ("holdback", "Held back for unidentified music"),
                        ],
                        max_length=10,
                    ),
                ),
                ("airings", models.JSONField()),
                (
                    "reason",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("plays", "Plays changed"),
                            ("tariff", "Tariff changed"),
                            ("pool", "Pool shared again"),
                            ("shares", "Shares changed"),
                        ],
                        max_length=6,
                    ),
                ),
                (
                    "corrects",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="corrections",
                        to="reports.charge",
                    ),
                ),
                (
                    "song",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="charges",
                        to="catalog.song",
                    ),
                ),
                (
                    "station",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="charges",
                        to="monitoring.station",
                    ),
                ),
                (
                    "period",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="charges",
                        to="reports.period",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="EstimatedEarning",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("currency", models.CharField(max_length=3)),
                ("amount_minor", models.BigIntegerField()),
                (
                    "estimate",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="earnings",
                        to="reports.estimate",
                    ),
                ),
                (
                    "holder",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="catalog.holder",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="EstimatedFee",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("currency", models.CharField(max_length=3)),
                ("amount_minor", models.BigIntegerField()),
                ("fee_minor", models.BigIntegerField()),
                ("holders_minor", models.BigIntegerField()),
                ("suspense_minor", models.BigIntegerField()),
                (
                    "estimate",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="fees",
                        to="reports.estimate",
                    ),
                ),
                (
                    "station",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="monitoring.station",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="EstimatedSuspense",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "right",
                    models.CharField(
                        choices=[("recording", "Recording"), ("composition", "Composition")],
                        max_length=11,
                    ),
                ),
                (
                    "cause",
                    models.CharField(
                        choices=[
                            ("no_shares", "No shares registered"),
                            ("unclaimed", "Shares short of 100%"),
                            ("disputed", "Disputed share"),
                            ("empty_pool", "Pool without plays"),
                            ("holdback", "Held back for unidentified music"),
                        ],
                        max_length=10,
                    ),
                ),
                ("currency", models.CharField(max_length=3)),
                ("amount_minor", models.BigIntegerField()),
                (
                    "estimate",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="suspense",
                        to="reports.estimate",
                    ),
                ),
                (
                    "song",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="catalog.song",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="SettledMonth",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", models.DateField()),
                ("digest", models.CharField(max_length=64)),
                (
                    "station",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="monitoring.station",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Statement",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("holder_name", models.CharField(max_length=200)),
                ("number", models.CharField(max_length=20, unique=True)),
                ("currency", models.CharField(max_length=3)),
                ("line_count", models.PositiveIntegerField()),
                ("opening_minor", models.BigIntegerField()),
                ("paid_minor", models.BigIntegerField()),
                ("earnings_minor", models.BigIntegerField()),
                ("adjustments_minor", models.BigIntegerField()),
                ("withholding_percent", models.DecimalField(decimal_places=4, max_digits=7)),
                ("withholding_minor", models.BigIntegerField()),
                ("threshold_minor", models.BigIntegerField()),
                ("payable_minor", models.BigIntegerField()),
                ("carried_forward_minor", models.BigIntegerField()),
                (
                    "holder",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="statements",
                        to="catalog.holder",
                    ),
                ),
                (
                    "period",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="statements",
                        to="reports.period",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="StationCoverage",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("monitored_s", models.BigIntegerField()),
                ("total_s", models.BigIntegerField()),
                ("manual_plays", models.PositiveIntegerField()),
                (
                    "period",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="coverage",
                        to="reports.period",
                    ),
                ),
                (
                    "station",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="monitoring.station",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Tariff",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "right",
                    models.CharField(
                        choices=[("recording", "Recording"), ("composition", "Composition")],
                        default="recording",
                        max_length=11,
                        verbose_name="right",
                    ),
                ),
                ("valid_from", models.DateField(verbose_name="from")),
                (
                    "basis",
                    models.CharField(
                        choices=[
                            ("play", "Per play"),
                            ("minute", "Per minute"),
                            ("pool", "Monthly pool"),
                        ],
                        default="play",
                        max_length=6,
                        verbose_name="basis",
                    ),
                ),
                (
                    "amount",
                    models.DecimalField(decimal_places=6, max_digits=18, verbose_name="amount"),
                ),
                ("currency", models.CharField(max_length=3, verbose_name="currency")),
                (
                    "min_seconds",
                    models.DecimalField(
                        decimal_places=3,
                        default=Decimal("0"),
                        max_digits=9,
                        verbose_name="shortest paid play, in seconds",
                    ),
                ),
                (
                    "fee_percent",
                    models.DecimalField(
                        decimal_places=4,
                        default=Decimal("0"),
                        max_digits=7,
                        verbose_name="administration fee, in percent",
                    ),
                ),
                (
                    "holdback_percent",
                    models.DecimalField(
                        decimal_places=4,
                        default=Decimal("0"),
                        max_digits=7,
                        verbose_name="held back for unidentified music, in percent",
                    ),
                ),
                (
                    "background_percent",
                    models.DecimalField(
                        blank=True,
                        decimal_places=4,
                        default=Decimal("100"),
                        max_digits=7,
                        verbose_name="a background play counts for, in percent",
                    ),
                ),
                (
                    "station",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="tariffs",
                        to="monitoring.station",
                        verbose_name="station",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Threshold",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("currency", models.CharField(max_length=3)),
                ("amount_minor", models.PositiveBigIntegerField()),
                (
                    "holder",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="thresholds",
                        to="catalog.holder",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Withholding",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("percent", models.DecimalField(decimal_places=4, max_digits=7)),
                (
                    "holder",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="withholding",
                        to="catalog.holder",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Payment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("currency", models.CharField(max_length=3)),
                ("amount_minor", models.BigIntegerField()),
                ("paid_on", models.DateField()),
                ("reference", models.CharField(blank=True, max_length=200)),
                ("recorded_at", models.DateTimeField(auto_now_add=True)),
                (
                    "holder",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="payments",
                        to="catalog.holder",
                    ),
                ),
                (
                    "reverses",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reversal",
                        to="reports.payment",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("amount_minor__gt", 0), ("reverses__isnull", True)),
                            models.Q(("amount_minor__lt", 0), ("reverses__isnull", False)),
                            _connector="OR",
                        ),
                        name="only_a_reversal_is_negative",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Line",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("percent", models.DecimalField(decimal_places=6, max_digits=9)),
                ("currency", models.CharField(max_length=3)),
                ("amount_minor", models.BigIntegerField()),
                (
                    "charge",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="lines",
                        to="reports.charge",
                    ),
                ),
                (
                    "holder",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="lines",
                        to="catalog.holder",
                    ),
                ),
                (
                    "period",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="lines",
                        to="reports.period",
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(fields=["period", "holder"], name="reports_lin_period__9a6af7_idx")
                ],
            },
        ),
        migrations.CreateModel(
            name="FeeStatement",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("station_name", models.CharField(max_length=200)),
                ("number", models.CharField(max_length=20, unique=True)),
                ("currency", models.CharField(max_length=3)),
                ("charged_minor", models.BigIntegerField()),
                ("adjustments_minor", models.BigIntegerField()),
                ("fee_minor", models.BigIntegerField()),
                ("holders_minor", models.BigIntegerField()),
                ("suspense_minor", models.BigIntegerField()),
                (
                    "station",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="fee_statements",
                        to="monitoring.station",
                    ),
                ),
                (
                    "period",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="fee_statements",
                        to="reports.period",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        fields=("period", "station", "currency"),
                        name="one_fee_statement_a_currency",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            (
                                "charged_minor",
                                django.db.models.expressions.CombinedExpression(
                                    django.db.models.expressions.CombinedExpression(
                                        django.db.models.expressions.CombinedExpression(
                                            models.F("fee_minor"), "+", models.F("holders_minor")
                                        ),
                                        "+",
                                        models.F("suspense_minor"),
                                    ),
                                    "-",
                                    models.F("adjustments_minor"),
                                ),
                            )
                        ),
                        name="fee_statement_adds_up",
                    ),
                ],
            },
        ),
        migrations.AddIndex(
            model_name="charge",
            index=models.Index(fields=["period", "station"], name="reports_cha_period__6ecce1_idx"),
        ),
        migrations.AddIndex(
            model_name="charge",
            index=models.Index(fields=["station", "month"], name="reports_cha_station_3c877f_idx"),
        ),
        migrations.AddIndex(
            model_name="charge",
            index=models.Index(
                condition=models.Q(("corrects__isnull", False)),
                fields=["corrects"],
                name="charge_corrects",
            ),
        ),
        migrations.AddConstraint(
            model_name="charge",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    (
                        "amount_minor",
                        django.db.models.expressions.CombinedExpression(
                            django.db.models.expressions.CombinedExpression(
                                models.F("fee_minor"), "+", models.F("holders_minor")
                            ),
                            "+",
                            models.F("suspense_minor"),
                        ),
                    )
                ),
                name="charged_is_fee_and_holders_and_suspense",
            ),
        ),
        migrations.AddConstraint(
            model_name="settledmonth",
            constraint=models.UniqueConstraint(fields=("station", "month"), name="settled_once"),
        ),
        migrations.AddConstraint(
            model_name="statement",
            constraint=models.UniqueConstraint(
                fields=("period", "holder", "currency"), name="one_statement_a_currency"
            ),
        ),
        migrations.AddConstraint(
            model_name="statement",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    (
                        "payable_minor",
                        django.db.models.expressions.CombinedExpression(
                            django.db.models.expressions.CombinedExpression(
                                django.db.models.expressions.CombinedExpression(
                                    django.db.models.expressions.CombinedExpression(
                                        django.db.models.expressions.CombinedExpression(
                                            models.F("opening_minor"), "-", models.F("paid_minor")
                                        ),
                                        "+",
                                        models.F("earnings_minor"),
                                    ),
                                    "+",
                                    models.F("adjustments_minor"),
                                ),
                                "-",
                                models.F("withholding_minor"),
                            ),
                            "-",
                            models.F("carried_forward_minor"),
                        ),
                    ),
                    ("payable_minor__gte", 0),
                ),
                name="statement_adds_up",
            ),
        ),
        migrations.AddConstraint(
            model_name="stationcoverage",
            constraint=models.UniqueConstraint(fields=("period", "station"), name="coverage_once"),
        ),
        migrations.AddConstraint(
            model_name="tariff",
            constraint=models.UniqueConstraint(
                fields=("station", "right", "valid_from"), name="one_tariff_from_a_day"
            ),
        ),
        migrations.AddConstraint(
            model_name="tariff",
            constraint=models.CheckConstraint(
                condition=models.Q(("amount__gte", 0), ("min_seconds__gte", 0)),
                name="tariff_not_negative",
            ),
        ),
        migrations.AddConstraint(
            model_name="tariff",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("fee_percent__range", (0, 100)), ("holdback_percent__range", (0, 100))
                ),
                name="tariff_percentages",
            ),
        ),
        migrations.AddConstraint(
            model_name="tariff",
            constraint=models.CheckConstraint(
                condition=models.Q(("background_percent__range", (0, 100))),
                name="tariff_background_percent",
            ),
        ),
        migrations.AddConstraint(
            model_name="tariff",
            constraint=models.CheckConstraint(
                condition=models.Q(("basis", "pool"), ("holdback_percent", 0), _connector="OR"),
                name="only_a_pool_holds_back",
            ),
        ),
        migrations.AddConstraint(
            model_name="threshold",
            constraint=models.UniqueConstraint(
                fields=("holder", "currency"), name="one_threshold_a_currency"
            ),
        ),
        migrations.AddConstraint(
            model_name="withholding",
            constraint=models.CheckConstraint(
                condition=models.Q(("percent__range", (0, 100))), name="withholding_is_a_percentage"
            ),
        ),
    ]
