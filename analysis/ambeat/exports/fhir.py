"""The report as a FHIR R4 bundle: a DiagnosticReport, its Observations and their Patient."""

import base64
import json
import uuid
from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

from ambeat.report import DISCLAIMER, UNREVIEWED, Clock, ReportDetails, Summary, activity_text
from ambeat.rhythm import HRV_FIGURES

Resource = dict[str, Any]

_LOINC = "http://loinc.org"
_UCUM = "http://unitsofmeasure.org"
_TERMS = "http://terminology.hl7.org/CodeSystem"
# Names Ambeat's own codes, which are the keys of the summary and the labels of episodes.
_NAMESPACE = uuid.UUID("5b0c7c1e-3f0a-4d57-9a55-6d1f0e6c2b84")
_HOLTER_STUDY = "18754-2"
# The vital signs profile wants this beside any more exact code.
_HEART_RATE = "8867-4"
_EXTENSIONS = "http://hl7.org/fhir/StructureDefinition"
_URI = "urn:ietf:rfc:3986"
_LOINC_CODES = {
    "min_hr_bpm": "103222-6",
    "mean_hr_bpm": "103205-1",
    "max_hr_bpm": "101692-2",
    "pr_ms": "8625-6",
    "qrs_ms": "8633-0",
    "qt_ms": "8634-8",
    "qtc_bazett_ms": "76635-2",
    "qtc_fridericia_ms": "76634-5",
    "sdnn_ms": "80404-7",
    "steps": "55423-8",
}
_RECORD_NUMBER, _FILLER = (
    {"coding": [{"system": f"{_TERMS}/v2-0203", "code": code}]} for code in ("MR", "FILL")
)
_INTERVAL_TITLES = {
    "pr_ms": "Median PR interval",
    "qrs_ms": "Median QRS duration",
    "qt_ms": "Median QT interval",
    "qtc_bazett_ms": "Median QTc (Bazett)",
    "qtc_fridericia_ms": "Median QTc (Fridericia)",
}
_UCUM_CODES = {"bpm": "/min", "ms²": "ms2", "beats": "{beats}", "steps": "{steps}", "": "1"}
_INTERPRETATIONS = {"urgent": "AA", "important": "A"}


class _Measure(NamedTuple):
    key: str
    title: str
    value: float | None
    unit: str


def fhir_bundle(
    summary: Summary,
    details: ReportDetails | None = None,
    *,
    pdf: bytes | None = None,
    recording_id: uuid.UUID | None = None,
    patient_uuid: uuid.UUID | None = None,
    patient_id_system: str = "",
) -> Resource:
    """Return a bundle of type ``collection``. The same report always gets the same ids.

    Parameters
    ----------
    summary
        As `ambeat.report.summarize` gives it.
    details
        The patient, the conclusion and the signature. None gives a preliminary report.
    pdf
        The report's PDF, to embed.
    recording_id
        Ties a report and its amendments together. Without it, the patient and the recording's
        start and length do; if the start is unknown too, nothing does.
    patient_uuid
        An identifier for the patient that holds even with no record number.
    patient_id_system
        The URI under which the hospital knows its record numbers. The default is made from the
        clinic's name.

    Returns
    -------
    dict
        The bundle as plain JSON values: the DiagnosticReport, the Patient, then the Observations.
    """
    details, clock = details or ReportDetails(), Clock.of(summary)
    seed = uuid.uuid5(_NAMESPACE, json.dumps([summary, repr(details), str(recording_id)]))
    study = recording_id or _study_of(summary, details, clock) or seed
    version = uuid.uuid5(study, str(details.amendment if details.signed_at else "preliminary"))

    def reference(number: int) -> Resource:
        return {"reference": uuid.uuid5(seed, str(number)).urn}

    status = "preliminary"
    if details.is_withdrawn:
        status = "entered-in-error"
    elif details.signed_at:
        status = "amended" if details.amendment else "final"
    shared: Resource = {"status": status, "subject": reference(1)}
    shared["effectivePeriod"] = _period(clock, summary.get("waited_s", 0.0), summary["duration_s"])
    if details.simulated:
        label = {"system": f"{_TERMS}/v3-ActReason", "code": "HTEST"}
        shared["meta"] = {"security": [label]}
    observations = [
        {"resourceType": "Observation", **shared, **observation}
        for observation in (
            *(_measurement(measure, summary) for measure in _measures(summary)),
            *_findings(summary),
            *_symptoms(summary, clock),
        )
    ]
    counts: Counter[str] = Counter()
    for observation in observations:
        counts[key := observation["code"]["coding"][-1]["code"]] += 1
        observation["identifier"] = [_identifier(uuid.uuid5(version, f"{key} {counts[key]}"))]
    report = _report(details, pdf) | shared
    report["identifier"] = [_identifier(version), _identifier(study) | {"type": _FILLER}]
    if status == "amended":
        earlier = _identifier(uuid.uuid5(study, str(details.amendment - 1)))
        replaced = {"type": "DiagnosticReport", "identifier": earlier}
        url = f"{_EXTENSIONS}/diagnosticReport-replaces"
        report["extension"] = [{"url": url, "valueReference": replaced}]
    patient = _patient(details, patient_uuid, patient_id_system)
    report["result"] = [reference(number + 2) for number in range(len(observations))]
    return {
        "resourceType": "Bundle",
        "id": str(seed),
        "identifier": _identifier(seed),
        "type": "collection",
        "entry": [
            {"fullUrl": reference(number)["reference"], "resource": resource}
            for number, resource in enumerate([report, patient, *observations])
        ],
    }


def _study_of(summary: Summary, details: ReportDetails, clock: Clock) -> uuid.UUID | None:
    if clock.start is None:
        return None
    start = clock.start.timestamp() if clock.start.tzinfo else clock.start.isoformat()
    patient = details.patient_id or details.patient_name
    facts = [details.clinic_name, patient, start, summary["duration_s"]]
    return uuid.uuid5(_NAMESPACE, json.dumps(facts))


def _identifier(value: uuid.UUID) -> Resource:
    return {"system": _URI, "value": value.urn}


def _report(details: ReportDetails, pdf: bytes | None) -> Resource:
    notices = ["" if details.signed_at else f"{UNREVIEWED}.", DISCLAIMER]
    if details.amendment_reason:
        notices[:0] = map(
            _text, [f"Amended: {details.amendment_reason}", *details.amendment_changes]
        )
    report: Resource = {
        "resourceType": "DiagnosticReport",
        "category": [{"coding": [{"system": f"{_TERMS}/v2-0074", "code": "EC"}]}],
        "code": {
            "coding": [{"system": _LOINC, "code": _HOLTER_STUDY}],
            "text": "Holter ECG report",
        },
        "conclusion": "\n".join(filter(None, [_text(details.conclusion), *notices])),
    }
    if details.signed_at and details.signed_at.tzinfo:
        report["issued"] = details.signed_at.isoformat(timespec="seconds")
    if details.signed_at and _text(details.signed_by):
        report["resultsInterpreter"] = [{"display": _text(details.signed_by)}]
    if _text(details.clinic_name):
        report["performer"] = [{"display": _text(details.clinic_name)}]
    if pdf:
        data = base64.b64encode(pdf).decode()
        report["presentedForm"] = [{"contentType": "application/pdf", "data": data}]
    return report


def _patient(details: ReportDetails, own_id: uuid.UUID | None, system: str) -> Resource:
    name, identifier, sex = (
        _text(details.patient_name),
        _text(details.patient_id),
        details.sex.lower(),
    )
    system = system or uuid.uuid5(_NAMESPACE, json.dumps(["patients", details.clinic_name])).urn
    numbers = (
        [{"type": _RECORD_NUMBER, "system": system, "value": identifier}] if identifier else []
    )
    fields = {
        "identifier": numbers + ([_identifier(own_id)] if own_id else []),
        "name": name and [{"text": name}],
        "gender": sex if sex in ("female", "male", "other") else None,
        "birthDate": details.birth_date and details.birth_date.isoformat(),
    }
    return {"resourceType": "Patient", **{key: value for key, value in fields.items() if value}}


def _measures(summary: Summary) -> Iterator[_Measure]:
    def if_seen(value: float | None) -> float | None:
        return value if summary["beats"] else None

    yield _Measure("wear_s", "Wear time", summary["wear_s"], "s")
    yield _Measure("analysable_s", "Analysable time", summary["analysable_s"], "s")
    yield _Measure("beats", "Beats", summary["beats"], "beats")
    yield _Measure("min_hr_bpm", "Minimum heart rate", summary["min_hr_bpm"], "bpm")
    yield _Measure("mean_hr_bpm", "Mean heart rate", summary["mean_hr_bpm"], "bpm")
    yield _Measure("max_hr_bpm", "Maximum heart rate", summary["max_hr_bpm"], "bpm")
    for key, name, ectopy in (
        ("v", "Ventricular", summary["ventricular"]),
        ("s", "Supraventricular", summary["supraventricular"]),
    ):
        yield _Measure(f"{key}_beats", f"{name} ectopic beats", if_seen(ectopy["beats"]), "beats")
        yield _Measure(f"{key}_burden", f"{name} ectopic burden", ectopy["burden_percent"], "%")
    yield _Measure("af_burden", "AF burden", if_seen(summary["af"]["burden_percent"]), "%")
    if underlying := summary.get("underlying"):
        yield _Measure("paced_burden", "Paced beats", underlying["paced_percent"], "%")
    for key, title in _INTERVAL_TITLES.items():
        yield _Measure(key, title, summary["intervals"][key], "ms")
    for each in summary.get("measured_qt", []):
        yield _Measure("measured_qt_ms", "QT interval by calipers", each["qt_ms"], "ms")
        qtc_ms = each["qtc_fridericia_ms"]
        yield _Measure("measured_qtc_ms", "QTc (Fridericia) by calipers", qtc_ms, "ms")
    for key, (title, unit) in HRV_FIGURES.items():
        yield _Measure(key, title, summary["hrv"][key], unit)
    yield _Measure("steps", "Steps", summary["steps"], "steps")


def _measurement(measure: _Measure, summary: Summary) -> Resource:
    category = "vital-signs" if measure.key == "mean_hr_bpm" else "procedure"
    observation: Resource = {
        "category": [{"coding": [{"system": f"{_TERMS}/observation-category", "code": category}]}],
        "code": _code(measure.key, measure.title),
    }
    if measure.value is None:
        reason = summary["missing"].get(measure.key) or summary["reason"] or "Not measurable."
        coding = {"system": f"{_TERMS}/data-absent-reason", "code": "unknown"}
        return observation | {"dataAbsentReason": {"coding": [coding], "text": reason}}
    code = _UCUM_CODES.get(measure.unit, measure.unit)
    quantity = {"value": measure.value, "unit": measure.unit or code, "system": _UCUM, "code": code}
    return observation | {"valueQuantity": quantity}


def _findings(summary: Summary) -> Iterator[Resource]:
    if (underlying := summary.get("underlying")) and underlying["text"]:
        yield {"code": _code("underlying", "Underlying rhythm"), "valueString": underlying["text"]}
    for finding in summary["findings"]:
        observation: Resource = {
            "code": _code(finding["label"], finding["title"]),
            "valueInteger": finding["count"],
            "note": [{"text": f"{finding['text']} {activity_text(finding)}".strip()}],
        }
        if code := _INTERPRETATIONS.get(finding["urgency"]):
            coding = {"system": f"{_TERMS}/v3-ObservationInterpretation", "code": code}
            observation["interpretation"] = [{"coding": [coding]}]
        yield observation


def _symptoms(summary: Summary, clock: Clock) -> Iterator[Resource]:
    for symptom in summary["symptoms"]:
        notes = (symptom["note"], f"{symptom['rhythm']}. {symptom['activity']}.")
        observation: Resource = {
            "code": _code("symptom", "Symptom marked by the patient"),
            "valueString": _text(symptom["title"]) or "Symptom",
            "note": [{"text": _text(note)} for note in notes if _text(note)],
        }
        observation["effectivePeriod"] = _period(clock, symptom["time_s"], symptom["time_s"])
        yield observation


def _code(key: str, title: str) -> Resource:
    codes = [_HEART_RATE if key == "mean_hr_bpm" else None, _LOINC_CODES.get(key)]
    codings = [{"system": _LOINC, "code": code} for code in codes if code]
    return {"coding": [*codings, {"system": _NAMESPACE.urn, "code": key}], "text": title}


def _period(clock: Clock, start_s: float, end_s: float) -> Resource:
    """FHIR allows a time of day only with its zone, so without one just the date is given.

    The vital signs profile needs a period even if the start is unknown, which it then says.
    """
    if clock.start is None:
        return {"extension": [{"url": f"{_EXTENSIONS}/data-absent-reason", "valueCode": "unknown"}]}
    moments = {"start": clock.moment(start_s), "end": clock.moment(end_s)}
    return {
        key: moment.isoformat(timespec="seconds") if moment.tzinfo else moment.date().isoformat()
        for key, moment in moments.items()
        if moment
    }


def _text(text: str) -> str:
    """FHIR strings hold no control characters but line ends and tabs, and are never blank."""
    return "".join(c for c in text if c >= " " or c in "\n\t").strip()
