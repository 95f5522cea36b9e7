"""A recording sent as a phone sends it, through Django's test client or over real HTTP."""

import json
import uuid

import httpx

from ambeat.chunks import encode, split_recording

START_NS = 1_780_000_000 * 10**9  # 28 May 2026, 20:26:40 UTC


class Upload:
    """`chunks` holds the bytes to send, 30 s in each. Every call returns the response."""

    def __init__(self, client, recording, *, start_ns=START_NS, recording_id=None):
        self.client, self.id, self.start_ns = client, recording_id or uuid.uuid4(), start_ns
        self.facts = {
            "start_ns": start_ns,
            "ecg_fs_hz": recording.fs_hz,
            "acc_fs_hz": recording.acc_fs_hz,
            "belt": "Test belt",
            "simulated": True,
        }
        pieces = split_recording(recording, recording_id=self.id, start_ns=start_ns)
        self.chunks = [encode(chunk) for chunk in pieces]

    def call(self, method, path, body):
        is_raw = isinstance(body, bytes)
        kind = "application/octet-stream" if is_raw else "application/json"
        content = body if is_raw else json.dumps(body)
        if isinstance(self.client, httpx.Client):
            return self.client.request(
                method, path, content=content, headers={"Content-Type": kind}
            )
        return self.client.generic(method, f"/api/v1/device/{path}", content, kind)

    def begin(self, **changes):
        return self.call("PUT", f"recordings/{self.id}/", self.facts | changes)

    def send(self, sequence, data=None):
        data = self.chunks[sequence] if data is None else data
        return self.call("PUT", f"recordings/{self.id}/chunks/{sequence}/", data)

    def finish(self, chunk_count=None):
        count = len(self.chunks) if chunk_count is None else chunk_count
        return self.call("POST", f"recordings/{self.id}/finish/", {"chunk_count": count})

    def stream(self, sequences=None):
        """Begin, and send these chunks or all."""
        assert self.begin().status_code in (200, 201)
        for sequence in range(len(self.chunks)) if sequences is None else sequences:
            assert self.send(sequence).status_code in (200, 201)
        return self

    def whole(self):
        assert self.stream().finish().status_code == 200
        return self

    def calibrate(self, spans, calibration_id):
        stretches = [
            {
                "movement": span.label,
                "start_ns": self.start_ns + round(span.start_s * 1e9),
                "end_ns": self.start_ns + round(span.end_s * 1e9),
            }
            for span in spans
        ]
        sent = {"recording": str(self.id), "stretches": stretches}
        return self.call("PUT", f"calibrations/{calibration_id}/", sent)
