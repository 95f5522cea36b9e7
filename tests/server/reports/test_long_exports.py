from datetime import timedelta
from unittest import mock

from django.core.files.storage import default_storage
from django.utils import timezone

from ambeat import AmbeatError
from ambeat_server.recordings.source import StoredSource
from ambeat_server.reports import long_exports
from ambeat_server.reports.models import ExportJob
from ambeat_server.storage.models import DiscardedFile
from tests.support.jobs import run_jobs, run_periodic


def test_a_long_export_is_a_job_with_progress_and_gives_the_same_file(reviewer, monkeypatch):
    def prepare(name="ecg.edf"):
        return reviewer.client.post(reviewer.url("reports:prepare"), {"name": name}, follow=True)

    monkeypatch.setattr(long_exports, "LONG_FROM_S", 60)
    monkeypatch.setattr("ambeat.exports.signal._PIECE_SAMPLES", 3900)
    page = reviewer.report().text
    assert reviewer.url("reports:prepare") in page
    assert reviewer.url("reports:ecg.edf") not in page
    assert "no such export" in prepare("../fhir.json").text
    waiting = prepare()
    address = waiting.request["PATH_INFO"]
    assert "Waiting" in waiting.text
    assert prepare().request["PATH_INFO"] == address
    assert reviewer.client.get(f"{address}file/").url == address

    percents, window = [], StoredSource.window

    def watched(source, *bounds_s):
        percents.append(ExportJob.objects.get().percent)
        return window(source, *bounds_s)

    with mock.patch.object(StoredSource, "window", watched):
        run_jobs()
    assert percents == [0, 12, 25, 37, 50, 62, 75, 87]
    made = reviewer.client.get(f"{address}file/").getvalue()
    assert made == reviewer.get("reports:ecg.edf").getvalue()

    reviewer.correct("mark_noise", start_s=70, end_s=84)
    assert "have changed since" in reviewer.client.get(address).text
    default_storage.delete(ExportJob.objects.get().file)
    assert "no longer stored" in reviewer.client.get(f"{address}file/", follow=True).text
    address = prepare().request["PATH_INFO"]
    with mock.patch.object(StoredSource, "window", side_effect=AmbeatError("A chunk is lost.")):
        run_jobs(may_fail=True)
    assert "A chunk is lost." in reviewer.client.get(address).text

    prepare("full-disclosure.pdf")
    run_jobs(may_fail=True)
    name = ExportJob.objects.get(percent=100, name="full-disclosure.pdf").file
    ExportJob.objects.update(created_at=timezone.now() - timedelta(hours=25))
    run_periodic("reports.expire", may_fail=True)
    assert not ExportJob.objects.exists()
    assert DiscardedFile.objects.filter(name=name).exists()
