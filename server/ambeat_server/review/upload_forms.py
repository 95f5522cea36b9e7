from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile

from ambeat.checks import ECG_RATE_RANGE_HZ
from ambeat_server.imports.models import Upload
from ambeat_server.review.study_forms import ClockForm, ClockTimeField
from ambeat_server.studies.placing import awaiting_study

MAX_UPLOAD_BYTES = 32 * 10**9
_LONGEST_NAME_BYTES = 240
_UNITS = ("mV", "µV", "V", "nV", "counts")
_AS_IN_THE_FILE = ("", "As the file says")


class _FilesInput(forms.FileInput):
    allow_multiple_selected = True


class _FilesField(forms.FileField):
    widget = _FilesInput

    def clean(self, data: Any, initial: Any = None) -> list[UploadedFile]:
        files = [super(_FilesField, self).clean(each) for each in data or [None]]
        if len({file.name.lower() for file in files}) < len(files):
            raise forms.ValidationError("Two of the files have the same name.")
        if any(len(file.name.encode()) > _LONGEST_NAME_BYTES for file in files):
            raise forms.ValidationError("A file's name is too long. Shorten it.")
        if sum(file.size for file in files) > MAX_UPLOAD_BYTES:
            raise forms.ValidationError(f"An upload may have {MAX_UPLOAD_BYTES // 10**9} GB.")
        return files


class UploadForm(forms.Form):
    files = _FilesField(
        label="The file, or the files, of one recording",
        help_text="Choose WFDB's .hea and .dat together, and Polar's ECG and ACC together.",
    )


class StartForm(ClockForm):
    start = ClockTimeField(label="It began at", help_text="On the patient's clock.")


class PlacingForm(ClockForm):
    start = ClockTimeField(
        label="It began at",
        required=False,
        help_text="On the patient's clock. Give it if the file has no start, or a wrong one.",
    )
    begins_study = forms.BooleanField(
        label="It is the first recording of the ordered study",
        required=False,
        help_text="Whatever its date. With no start or no unit, it also ends the study.",
    )

    def __init__(self, *args: Any, upload: Upload) -> None:
        is_undated = dict(upload.facts).get("Start") == "not given"
        # It would end the study, which must not happen by default while a belt may still come.
        initial = {"begins_study": is_undated and not upload.patient.has_phone}
        super().__init__(*args, zone=upload.patient.zone, initial=initial)
        if awaiting_study(upload.patient_id) is None:
            del self.fields["begins_study"]


class OptionsForm(forms.Form):
    channel = forms.ChoiceField(required=False)
    fs_hz = forms.FloatField(
        label="Sample rate in Hz",
        required=False,
        min_value=ECG_RATE_RANGE_HZ[0],
        max_value=ECG_RATE_RANGE_HZ[1],
    )
    unit = forms.ChoiceField(
        required=False, choices=[_AS_IN_THE_FILE, *zip(_UNITS, _UNITS, strict=True)]
    )

    def __init__(self, *args: Any, upload: Upload) -> None:
        super().__init__(*args, initial=upload.options)
        self.fields["channel"].choices = [
            _AS_IN_THE_FILE,
            *((name, name) for name in upload.channels),
        ]
        self.fields["fs_hz"].widget.attrs["placeholder"] = _AS_IN_THE_FILE[1]
        if upload.unclear_option:
            self.fields[upload.unclear_option].widget.attrs["autofocus"] = True
            self.fields[upload.unclear_option].help_text = "This settles it."

    def options(self) -> dict[str, Any]:
        return {name: value for name, value in self.cleaned_data.items() if value}
