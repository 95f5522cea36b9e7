import pytest
from django.db import IntegrityError
from django.forms import model_to_dict
from django.utils import timezone

from ambeat_server.allowances.services import usage_add
from ambeat_server.clinic.models import Device
from ambeat_server.lib.quick_sql import Insert, row_get, row_insert, rows_update
from ambeat_server.recordings.models import Chunk, Recording


def test_it_writes_and_reads_what_the_orm_does(patient, phone):
    row = Recording(patient=patient, start_ns=2**61, end_ns=0, ecg_fs_hz=130.5, belt="'; --")
    row_insert(row)
    row.device, row.finished_at = phone.device, timezone.now()
    changes = {"device": phone.device.pk, "finished_at": row.finished_at}
    unfinished = {"id": row.pk, "finished_at": None}
    assert [rows_update(Recording, unfinished, changes) for _ in range(2)] == [1, 0]

    read = row_get(Recording, id=row.pk, patient=patient.pk, imported=False)
    assert model_to_dict(read) == model_to_dict(Recording.objects.get()) == model_to_dict(row)
    assert row_get(Recording, id=row.pk, imported=True) is None


def test_a_row_comes_with_its_other_half_or_knows_that_it_has_none(
    phone, django_assert_num_queries
):
    with django_assert_num_queries(1):
        assert not hasattr(row_get(Device, with_its="usage", id=phone.device.pk), "usage")
    usage_add(phone.device, is_symptom=False, stored_bytes=7)
    with django_assert_num_queries(1):
        device = row_get(Device, with_its="usage", id=phone.device.pk)
        assert (device.pk, device.usage.stored_bytes) == (phone.device.pk, 7)


@pytest.mark.django_db(transaction=True)
def test_a_change_and_its_inserts_are_all_or_none(patient):
    row = Recording.objects.create(patient=patient, start_ns=0, end_ns=0, ecg_fs_hz=130)

    def grow(from_ns, *sequences):
        facts = {"recording": row, "start_ns": 0, "end_ns": 2**61, "name": "%s'", "size": 1}
        inserts = [Insert(Chunk(sequence=each, **facts)) for each in sequences]
        seen, changes = {"id": row.pk, "end_ns": from_ns}, {"end_ns": from_ns + 1}
        return rows_update(Recording, seen, changes, then=inserts)

    assert [grow(0, 0, 1), grow(0, 2)] == [1, 0]
    with pytest.raises(IntegrityError):
        grow(1, 3, 1)
    assert Recording.objects.get().end_ns == 1
    assert sorted(Chunk.objects.values_list("sequence", "name")) == [(0, "%s'"), (1, "%s'")]
