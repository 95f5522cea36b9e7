"""Movement models: each patient's versions, and the pooled one."""

from collections.abc import Callable
from uuid import UUID

from django.contrib import messages
from django.db.models import Prefetch
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_GET, require_POST

from ambeat import AmbeatError
from ambeat_server.access import administered, fetch_administered, for_admins
from ambeat_server.audit.services import audit_listing
from ambeat_server.calibration.models import ModelVersion
from ambeat_server.calibration.selectors import method_for, model_is_sound, model_load, own_method
from ambeat_server.calibration.services import (
    method_choose,
    methods_compare_request,
    model_activate,
    model_retrain,
    pooled_model_train,
)
from ambeat_server.clinic.models import Patient
from ambeat_server.manage.model_figures import (
    METHOD_WORDS,
    calibration_rows,
    confusion_table,
    eigenvector_plots,
    method_table,
)
from ambeat_server.results.services import patient_reanalyse
from ambeat_server.ui.paging import page_of


@require_GET
@for_admins
def model_list(request: HttpRequest) -> HttpResponse:
    patients = administered(request.user, Patient).filter(calibrations__isnull=False).distinct()
    if search := request.GET.get("q", "").strip():
        patients = patients.filter(name__icontains=search)
    active = Prefetch("model_versions", ModelVersion.objects.filter(is_active=True), "active")
    page = page_of(request, patients.prefetch_related(active))
    audit_listing(request.user, "model.list", [patient.id for patient in page])
    pooled = administered(request.user, ModelVersion).filter(patient=None)
    context = {"page": page, "search": search, "pooled": pooled, "chosen": method_for(None)}
    return render(request, "manage/models.html", context | {"methods": METHOD_WORDS})


@require_GET
@for_admins
def patient_models(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    patient = fetch_administered(request.user, Patient, patient_id, action="model.list")
    context = {
        "patient": patient,
        "versions": patient.model_versions.all(),
        "calibrations": calibration_rows(patient.calibrations.all()),
        "methods": METHOD_WORDS,
        "chosen": own_method(patient.pk),
        "clinics": method_for(None),
    }
    if active := patient.model_versions.filter(is_active=True).first():
        context |= _side_by_side(active) | {"is_behind": active.method != method_for(patient.pk)}
    return render(request, "manage/patient_models.html", context)


@require_GET
@for_admins
def version_detail(request: HttpRequest, version_id: UUID) -> HttpResponse:
    version = fetch_administered(request.user, ModelVersion, version_id, action="model.view")
    calibrations = calibration_rows(version.calibrations.all())
    context = _side_by_side(version) | {"calibrations": calibrations}
    if model_is_sound(version):
        model = model_load(version)
        context |= {
            "validation": model.validation,
            "confusion": confusion_table(model.validation),
            "plots": eigenvector_plots(model.pca),
        }
    return render(request, "manage/model.html", context)


@require_POST
@for_admins
def activate(request: HttpRequest, version_id: UUID) -> HttpResponse:
    version = fetch_administered(request.user, ModelVersion, version_id)
    done = f"Version {version.number} is active. Reanalyse to apply it to earlier recordings."
    _attempt(request, lambda: model_activate(version=version, by=request.user), done)
    if version.patient_id is None:
        return redirect("manage:models")
    return redirect("manage:patient_models", version.patient_id)


@require_POST
@for_admins
def retrain(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    patient = fetch_administered(request.user, Patient, patient_id)
    done = "Training has begun. The new version appears here in a moment."
    _attempt(request, lambda: model_retrain(patient=patient, by=request.user), done)
    return redirect("manage:patient_models", patient.id)


@require_POST
@for_admins
def reanalyse(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    patient = fetch_administered(request.user, Patient, patient_id)
    done = "Reanalysis has begun. Corrections and signed reports stay as they are."
    _attempt(request, lambda: patient_reanalyse(patient=patient, by=request.user), done)
    return redirect("manage:patient_models", patient.id)


@require_POST
@for_admins
def train_pooled(request: HttpRequest) -> HttpResponse:
    done = "Training has begun. The new version appears here when it is done."
    _attempt(request, lambda: pooled_model_train(by=request.user), done)
    return redirect("manage:models")


@require_POST
@for_admins
def choose_method(request: HttpRequest, patient_id: UUID | None = None) -> HttpResponse:
    patient = fetch_administered(request.user, Patient, patient_id) if patient_id else None
    try:
        count = method_choose(
            patient=patient, method=request.POST.get("method", ""), by=request.user
        )
    except AmbeatError as error:
        messages.error(request, str(error))
    else:
        retrained = f" {count} model{' is' if count == 1 else 's are'} being trained again."
        messages.success(request, "The method is saved." + retrained * bool(count))
    return redirect("manage:patient_models", patient.id) if patient else redirect("manage:models")


def _side_by_side(version: ModelVersion) -> dict[str, object]:
    if version.methods is None:  # one from release 0.1.0 has never been queued
        methods_compare_request(version)
    return {"version": version, "comparison": method_table(version.methods or {})}


def _attempt(request: HttpRequest, action: Callable[[], object], done: str) -> None:
    try:
        action()
    except AmbeatError as error:
        messages.error(request, str(error))
    else:
        messages.success(request, done)
