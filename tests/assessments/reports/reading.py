"""A report's blocks, sorted by their kind."""

from assessments.models import Assessment
from assessments.reports.blocks import Heading, Picture, Tabulation, Text
from assessments.reports.sections import outline


class Read:
    def __init__(self, assessment):
        self.blocks = outline(Assessment.objects.get(pk=assessment.pk)).blocks
        self.text = "\n".join(f"{each.lead} {each.text}".strip() for each in self.blocks if isinstance(each, Text))
        self.headings = [each.text for each in self.blocks if isinstance(each, Heading) and each.level == 1]
        self.tables = [each for each in self.blocks if isinstance(each, Tabulation)]
        self.charts = [chart for each in self.blocks if isinstance(each, Picture) for chart in each.figures["charts"]]

    def table(self, start):
        return next((each for each in self.tables if each.caption.startswith(start)), None)

    def column(self, start, heading):
        """A column of the table whose caption starts so, by each row's first cell."""
        table = self.table(start)
        return {row[0]: row[table.columns.index(heading)] for row in table.rows}

    def runs(self):
        return {int(row[0]): row[1:] for row in self.table("The runs").rows}
