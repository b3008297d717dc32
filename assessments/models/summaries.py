"""What the front page shows of each stock. It is derived, and `records.summaries` can always make it again."""

from django.db import models

from assessments.models.stocks import Stock


class Summary(models.Model):
    """It holds only while `key` is what the stock's records give now, so nothing has to remember to clear it.

    The columns serve to sort, filter and plot all stocks at once. `line` is the rest, read for one page of them.
    `row` is what the `status` command and the API give.
    """

    stock = models.OneToOneField(Stock, models.CASCADE, primary_key=True, related_name="+")
    key = models.TextField()
    fishing = models.CharField(max_length=10, default="unknown")
    biomass = models.CharField(max_length=10, default="unknown")
    f_ratio = models.FloatField(null=True)
    ssb_ratio = models.FloatField(null=True)
    advice = models.FloatField(null=True)
    attention = models.PositiveSmallIntegerField(default=0)
    stale = models.BooleanField(default=False)
    kobe_f = models.FloatField(null=True)
    kobe_b = models.FloatField(null=True)
    kobe_kind = models.CharField(max_length=20, blank=True)
    line = models.TextField()
    zone = models.CharField(max_length=10, default="unknown")
    kobe_adopted = models.BooleanField(default=False)
    row = models.TextField(blank=True)

    class Meta:
        verbose_name_plural = "summaries"
        default_permissions = ()

    def __str__(self) -> str:
        return "its line on the front page"
