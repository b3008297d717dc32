from assessments.models.adoptions import Adoption, Role
from assessments.models.audit import acting, actor
from assessments.models.batches import Batch, BatchItem, Schedule, Scope, Step
from assessments.models.inputs import BASE, AgeTable, GrowthModel, Scenario, SelectivityCurve, YearSeries
from assessments.models.runs import ACTIVE, FrozenInputs, Lineage, ReferencePoint, Report, Run, State
from assessments.models.stocks import Assessment, Part, Stock
from assessments.models.system import ApiToken, Heartbeat, Unsynced, WarehouseLink

__all__ = [
    "ACTIVE", "BASE", "Adoption", "AgeTable", "ApiToken", "Assessment", "Batch", "BatchItem", "FrozenInputs",
    "GrowthModel", "Heartbeat", "Lineage", "Part", "ReferencePoint", "Report", "Role", "Run", "Scenario", "Schedule",
    "Scope", "SelectivityCurve", "State", "Step", "Stock", "Unsynced", "WarehouseLink", "YearSeries", "acting", "actor",
]  # fmt: skip
