"""Who a report is about, and who stands behind it."""

from dataclasses import dataclass
from datetime import date, datetime


@dataclass(frozen=True, kw_only=True)
class ReportDetails:
    """All that a report says beyond the analysis. Without ``signed_at`` it is unreviewed."""

    patient_name: str = ""
    patient_id: str = ""
    birth_date: date | None = None
    sex: str = ""
    clinic_name: str = ""
    device: str = ""
    indication: str = ""
    conclusion: str = ""
    signed_by: str = ""
    signed_at: datetime | None = None
    amendment: int = 0
    """0 for the first signed report, then 1, 2 and so on."""
    simulated: bool = False
