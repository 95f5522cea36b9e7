"""The details of the patient, the clinic and the signature that a report shows."""

from dataclasses import dataclass, field
from datetime import date, datetime


@dataclass(frozen=True, kw_only=True)
class ReportDetails:
    """All that a report says beyond the analysis. Every field is optional.

    Attributes
    ----------
    patient_name, patient_id, birth_date, sex
        Who was recorded.
    clinic_name, device, indication
        Who made the recording, with what, and why.
    conclusion
        The clinician's own text.
    signed_by, signed_at
        Who signed the report, and when. Without ``signed_at`` it is unreviewed.
    amendment
        0 for the first signed report, then 1, 2 and so on.
    simulated
        Whether to mark the report as made from simulated data.
    medication, pacemaker, referrer
        The rest of the study's order.
    prepared_by
        Who prepared the review for the signer.
    amendment_reason, amendment_changes
        Why an amendment was made, and each thing in which it differs from the report before.
    is_withdrawn
        Whether the signed report has been withdrawn.
    """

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
    simulated: bool = False
    # Stored digests and FHIR ids are made from the repr, so these later fields stay out of it.
    medication: str = field(default="", repr=False)
    pacemaker: str = field(default="", repr=False)
    referrer: str = field(default="", repr=False)
    prepared_by: str = field(default="", repr=False)
    amendment_reason: str = field(default="", repr=False)
    amendment_changes: tuple[str, ...] = field(default=(), repr=False)
    is_withdrawn: bool = field(default=False, repr=False)
