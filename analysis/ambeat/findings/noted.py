"""A finding that no other kind names, in a reviewer's own words."""

from ambeat.findings.kind import Form, Kind, Urgency

NOTED = Kind(
    code=100,
    label="noted",
    title="Reviewer's finding",
    form=Form.RHYTHM,
    urgency=Urgency.ROUTINE,
    alert_group=None,
)
