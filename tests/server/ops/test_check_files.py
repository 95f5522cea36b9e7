from pathlib import Path

import pytest
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command

from ambeat import train_movement_model
from ambeat_server.calibration.models import ModelVersion
from ambeat_server.imports.services import upload_save
from ambeat_server.ops.file_checks import _PDF_STREAM, files_check
from ambeat_server.results.strips import strips_prepare
from ambeat_server.storage.files import file_read, file_write
from tests.support.movement import simulated_examples
from tests.support.reviewing import Reviewer, analysed

KINDS = {"signal", "upload", "signed report", "movement model", "block", "analysis", "strips"}


def faults():
    return [(each.kind, each.fault) for each in files_check() if each.fault]


def test_every_kind_of_file_is_found_missing_or_damaged(patient, clinician, signed_in, capsys):
    Reviewer(signed_in(clinician), analysed(patient, 40)).sign()
    strips_prepare(patient.recordings.get().pk)
    upload_save(patient=patient, files=[SimpleUploadedFile("a.csv", b"1,2,3")], by=clinician)
    model = train_movement_model(simulated_examples(("rest", "walking"), 15))
    file_write("pooled/model", model.to_bytes())
    ModelVersion.objects.create(number=1, labels=[], validation={}, file="pooled/model")
    call_command("check_files")
    names = {each.kind: each.name for each in files_check()}
    assert names.keys() == KINDS
    pdf = file_read(names["signed report"])
    assert len(_PDF_STREAM.findall(pdf)) == pdf.count(b"endstream")
    for kind, name in names.items():
        path = Path(default_storage.path(f"{name}/0" if kind == "upload" else name))
        data = bytearray(sound := path.read_bytes())
        data[data.index(b"stream\n") + 50 if kind == "signed report" else len(data) // 2] ^= 1
        path.write_bytes(data)
        assert faults() == [(kind, "damaged")]
        path.unlink()
        assert faults() == [(kind, "missing")]
        path.write_bytes(sound)

    default_storage.delete(names["block"])
    call_command("check_files")
    assert "made again" in capsys.readouterr().out
    default_storage.delete(names["signed report"])
    with pytest.raises(CommandError, match="1 of 7 files are missing or damaged"):
        call_command("check_files")
    assert f"Missing signed report: {names['signed report']}" in capsys.readouterr().out
