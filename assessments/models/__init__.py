from assessments.models.adoptions import Adoption, PointOfAction, Withdrawal
from assessments.models.audit import acting, actor
from assessments.models.batches import Batch, BatchItem, Schedule, Scope, Step
from assessments.models.inputs import (
    BASE,
    Acknowledgement,
    AgeTable,
    GrowthModel,
    OtherInput,
    Scenario,
    SelectivityCurve,
    StartDraws,
    Structure,
    YearSeries,
)
from assessments.models.runs import (
    ACTIVE,
    MAKES_VERSION,
    FrozenInputs,
    Lineage,
    ReferencePoint,
    Report,
    Run,
    State,
    Study,
)
from assessments.models.stocks import Assessment, Part, Stock
from assessments.models.summaries import Summary
from assessments.models.system import ApiToken, Heartbeat, Unsynced, WarehouseLink

__all__ = [
    "ACTIVE", "BASE", "MAKES_VERSION", "Acknowledgement", "Adoption", "AgeTable", "ApiToken", "Assessment", "Batch",
    "BatchItem", "FrozenInputs", "GrowthModel", "Heartbeat", "Lineage",
    "OtherInput", "Part", "PointOfAction", "ReferencePoint", "Report",
    "Run", "Scenario", "Schedule", "Scope", "SelectivityCurve", "StartDraws", "State", "Step", "Stock", "Structure",
    "Study", "Summary", "Unsynced", "WarehouseLink", "Withdrawal", "YearSeries", "acting", "actor",
]  # fmt: skip
