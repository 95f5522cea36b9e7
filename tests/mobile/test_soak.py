import logging

import numpy as np

from ambeat_mobile.belts.driver import Stream
from ambeat_mobile.recorder.live import LiveView
from tests.support.phone import stored_segments
from tests.support.soak import compare, soak


def test_a_day_of_faults_ends_with_every_saved_sample_on_the_server_once(
    receiving_clinic, tmp_path, monkeypatch, caplog
):
    # The live analysis would take most of the time. bench_phone runs the same day with it.
    monkeypatch.setattr(LiveView, "push", lambda self, piece: None)
    caplog.set_level(logging.ERROR)  # pytest keeps every log record, which would look like a leak
    day = soak(tmp_path, receiving_clinic, hours=24)
    faults = day.world.faults
    assert len(faults) == 5
    assert min(faults.values()) >= 8
    segments = stored_segments(receiving_clinic, day.recording_id)
    for stream in Stream:
        gaps, worst_time_error_s = compare(day.world, stream, segments[stream])
        assert gaps == faults["kills"] + faults["link drops"]
        assert worst_time_error_s < 0.1
    objects, resident_bytes = day.memory[-1] - np.min(day.memory, axis=0)
    assert objects < 5000
    assert resident_bytes < 20e6
