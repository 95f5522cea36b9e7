import pytest
from django.db import DatabaseError, transaction

from ambeat_server.audit.models import AuditEvent
from ambeat_server.audit.services import audit


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize(
    "change", [lambda rows: rows.update(action="x"), lambda rows: rows.delete()]
)
def test_the_database_refuses_to_change_an_event(change):
    audit(None, "patient.view")
    with pytest.raises(DatabaseError, match="append-only"), transaction.atomic():
        change(AuditEvent.objects.all())
    assert AuditEvent.objects.get().action == "patient.view"
