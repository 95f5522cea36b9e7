import uuid
from dataclasses import replace
from io import BytesIO

import pytest
from django.urls import reverse
from pypdf import PdfReader

from ambeat import AmbeatError, Span
from ambeat.movement import METHODS
from ambeat.simulate import Event, simulate
from ambeat_server.audit.models import AuditEvent
from ambeat_server.calibration.models import ModelVersion
from ambeat_server.calibration.services import model_activate, model_retrain, pooled_model_train
from ambeat_server.clinic.models import Movement, Patient
from ambeat_server.recordings.models import Recording
from ambeat_server.results.selectors import analysis_load
from tests.support.jobs import run_jobs
from tests.support.people import enrol_phone
from tests.support.reviewing import Reviewer
from tests.support.uploads import Upload

SPANS = [Span(0, 40, "rest"), Span(40, 80, "walking"), Span(80, 120, "twisting")]


@pytest.fixture(autouse=True)
def movements(db):
    for span in SPANS:
        Movement.objects.get_or_create(key=span.label, defaults={"name": span.label.title()})


def wearing(phone, seed=0, script=()):
    moves = [Event(span.label, span.start_s, span.duration_s) for span in SPANS]
    return Upload(phone, simulate(120, seed=seed, script=[*moves, *script]).recording)


def outcome(upload, calibration_id):
    return upload.client.get(f"/api/v1/device/calibrations/{calibration_id}/").json()


def calibrated(upload, spans=SPANS):
    calibration_id = uuid.uuid4()
    assert upload.stream().calibrate(spans, calibration_id).status_code == 201
    run_jobs()
    return outcome(upload, calibration_id)


def model_of(upload):
    return Recording.objects.get(pk=upload.id).result.movement_model


def test_a_calibration_waits_for_its_signal_and_then_gives_a_timeline(phone):
    upload, calibration_id = wearing(phone).stream([0, 1, 3]), uuid.uuid4()
    upload.calibrate(SPANS, calibration_id)
    upload.finish()
    run_jobs()
    assert outcome(upload, calibration_id)["status"] == "waiting"
    upload.send(2)
    run_jobs()
    told = outcome(upload, calibration_id)
    assert (told["status"], told["validation"], told["active"]) == ("trained", "same_wearing", True)
    timeline = analysis_load(Recording.objects.get()).movements
    for span in SPANS:
        middle_s = span.start_s + 20
        assert [each.label for each in timeline if each.start_s <= middle_s < each.end_s] == [
            span.label
        ]
    assert upload.calibrate(SPANS, calibration_id).status_code == 200
    assert upload.calibrate(SPANS[:2], calibration_id).status_code == 409
    assert (run_jobs(), ModelVersion.objects.count()) == ([], 1)


def test_only_a_spoilt_movement_has_to_be_repeated(phone):
    told = calibrated(wearing(phone, script=[Event("gap", 42, 36)]))
    assert (told["status"], told["repeat"]) == ("failed", ["walking"])
    assert calibrated(wearing(phone, 1), SPANS[1:2])["status"] == "trained"
    assert set(ModelVersion.objects.get().labels) == {span.label for span in SPANS}


def test_one_movement_alone_fails_with_the_reason(phone):
    told = calibrated(wearing(phone), SPANS[:1])
    assert (told["status"], "2 movements" in told["detail"]) == ("failed", True)


def test_movements_taught_on_one_unchanged_signal_are_refused_and_never_learned_from(phone):
    told = calibrated(Upload(phone, simulate(120, script=[Event("rest", 0, 120)]).recording))
    assert (told["status"], told["alike"], told["accuracy"]) == ("failed", True, None)
    assert told["repeat"] == [span.label for span in SPANS]
    assert calibrated(wearing(phone))["validation"] == "same_wearing"
    assert max(map(sum, ModelVersion.objects.get().validation["confusion"])) < 50


def test_an_admin_compares_the_methods_and_chooses_for_the_clinic_or_a_patient(
    phone, patient, admin, signed_in
):
    upload, client = wearing(phone), signed_in(admin)
    own_page = reverse("manage:patient_models", args=[patient.pk])

    def choose(method, *whose):
        route = "manage:patient_method" if whose else "manage:choose_method"
        page = client.post(reverse(route, args=whose), {"method": method}, follow=True)
        run_jobs()
        return page

    choose("pca")
    calibrated(upload, SPANS[:2])
    assert model_of(upload).method == "pca"
    ModelVersion.objects.update(methods=None)  # as release 0.1.0 left it
    assert "being scored" in client.get(own_page).text
    run_jobs()
    table = client.get(own_page).context["comparison"]
    assert table.methods == list(METHODS)
    assert table.rows[0][1][1] == round(100 * model_of(upload).accuracy)

    assert "1 model is being trained again" in choose("gabor", patient.pk).text
    assert "trained again" not in choose("cadence").text.partition("<h2>")[0]
    assert model_of(upload).method == "gabor"
    choose("", patient.pk)
    assert (model_of(upload).method, model_of(upload).number) == ("cadence", 3)
    assert "method must be one of" in choose("svm").text
    assert AuditEvent.objects.filter(action="model.choose_method").count() == 4


def test_a_movement_in_any_script_goes_from_the_admin_through_the_phone_to_the_report(
    phone, admin, clinician, signed_in
):
    names = ["Tiefes Bücken", "झुकना", "弯腰"]
    for name in names:
        form = {"name": name, "instruction": name, "duration_s": 40, "position": 99, "in_use": "on"}
        signed_in(admin).post(reverse("manage:add_movement"), form)
    listed = phone.get("/api/v1/device/config/").json()["movements"]
    keys = {each["name"]: each["key"] for each in listed}
    spans = [replace(span, label=keys[name]) for span, name in zip(SPANS, names, strict=True)]
    assert calibrated(wearing(phone).whole(), spans)["status"] == "trained"
    reviewer = Reviewer(signed_in(clinician), Recording.objects.get())
    pages = PdfReader(BytesIO(reviewer.get("reports:draft_pdf").getvalue())).pages
    for text in (reviewer.report().text, " ".join(page.extract_text() for page in pages)):
        assert [name for name in names if name not in text] == []


def test_a_worse_model_waits_for_an_admin_and_spoils_no_later_one(phone, patient, admin):
    first = wearing(phone)
    calibrated(first)
    labels = [span.label for span in SPANS]
    muddled = [replace(span, label=labels[place - 1]) for place, span in enumerate(SPANS)]
    told = calibrated(wearing(phone), muddled)
    assert (told["status"], told["active"], model_of(first).number) == ("trained", False, 1)

    told = calibrated(wearing(phone))
    assert (told["active"], told["validation"]) == (True, "another_wearing")
    third, _, oldest = ModelVersion.objects.all()
    assert (third.calibrations.count(), model_of(first)) == (2, third)

    model_retrain(patient=patient, by=admin)
    run_jobs()
    assert (ModelVersion.objects.first().calibrations.count(), model_of(first)) == (3, third)
    model_activate(version=oldest, by=admin)
    assert (ModelVersion.objects.get(is_active=True), model_of(first)) == (oldest, oldest)


def test_the_pooled_model_serves_patients_with_no_calibration(phone, admin):
    own = wearing(phone)
    calibrated(own)
    with pytest.raises(AmbeatError, match="two patients"):
        pooled_model_train(by=admin)
    calibrated(wearing(enrol_phone(Patient.objects.create(name="Second")), 1))
    pooled_model_train(by=admin)
    run_jobs()
    newcomer = Patient.objects.create(name="Third")
    upload = wearing(enrol_phone(newcomer), 2).stream()
    run_jobs()
    assert (model_of(upload).patient, model_of(upload).validation_kind) == (None, "another_person")
    assert model_of(own).patient is not None
    with pytest.raises(AmbeatError, match="no calibration"):
        model_retrain(patient=newcomer, by=admin)


@pytest.mark.parametrize(
    ("spans", "cause"),
    [
        ([], "at least 1"),
        ([Span(0, 40, "juggling")], "juggling"),
        ([Span(40, 0, "rest")], "end after"),
        ([Span(0, 10**6, "rest")], "within"),
        ([Span(0, 40, "rest"), Span(30, 70, "walking")], "overlap"),
        ([Span(-90, -50, "rest")], "before the start"),
    ],
)
def test_impossible_stretches_are_refused(phone, spans, cause):
    response = wearing(phone).stream([]).calibrate(spans, uuid.uuid4())
    assert (response.status_code, cause in response.json()["detail"]) == (400, True)


def test_another_patients_calibration_is_out_of_reach(phone):
    upload, calibration_id = wearing(phone).stream([]), uuid.uuid4()
    upload.calibrate(SPANS, calibration_id)
    other = wearing(enrol_phone(Patient.objects.create(name="Else"))).stream([])
    assert other.calibrate(SPANS, calibration_id).status_code == 404
    assert outcome(other, calibration_id)["code"] == "not_found"
    upload.client = other.client
    assert upload.calibrate(SPANS, uuid.uuid4()).status_code == 404
