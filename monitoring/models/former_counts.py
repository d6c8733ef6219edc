from django.db import models


class FormerCount(models.Model):
    """How the first release counted a run of plays, where the rule for airings pays otherwise.

    The upgrade writes these, so that it changes no closed month. One holds while the run's plays
    are as they were then: any verdict, mark or further play puts the run under the rule.
    """

    digest = models.CharField(max_length=64, primary_key=True)  # `airings.placing.digest_of`
    leads = models.JSONField()  # as `airings.placing.place_as_before` takes them

    def __str__(self) -> str:
        return self.digest
