"""The load generator. It is kept light, because it shares the cores with the server."""

import json
import threading
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache
from http.client import HTTPConnection, RemoteDisconnected

import numpy as np

from ambeat.chunks import Chunk, encode, split_recording
from tests.benchmarks.load import signals


def seed(clinic, function, *arguments):
    code = f"from tests.benchmarks.load import seeding; result = seeding.{function}(*arguments)"
    return clinic.run(code, arguments=arguments)


def percentiles(values, *shares):
    return [float(value) for value in np.percentile(values, shares)]


def cpu_by_part_s(clinic):
    parts = clinic.processes | {"postgres": clinic.postgres.process, "redis": clinic.redis.process}
    return {name: process.cpu_s() for name, process in parts.items()}


def generator_cpu_s(clinic):
    """This process, and the one that asks the database how far the analysis has come."""
    return time.process_time() + clinic.run("import time; result = time.process_time()")


def cpu_since_s(clinic, before):
    return {name: cpu_s - before.get(name, 0) for name, cpu_s in cpu_by_part_s(clinic).items()}


def on_schedule(calls, threads=32):
    """Make each (seconds from now, call), and return its due time and when it ended.

    Times count from when a call was due, so a server that falls behind cannot hide it.
    """

    def timed(due, call):
        call()
        return due, time.monotonic()

    began, started = time.monotonic(), []
    with ThreadPoolExecutor(threads) as pool:
        for offset_s, call in calls:
            time.sleep(max(began + offset_s - time.monotonic(), 0))
            started.append(pool.submit(timed, began + offset_s, call))
    return [each.result() for each in started]


class Http:
    """A connection for each thread, kept open as the proxy keeps its own."""

    def __init__(self, clinic):
        self._port, self._local = clinic.port, threading.local()

    def call(self, method, path, headers, body=None):
        if not hasattr(self._local, "connection"):
            self._local.connection = HTTPConnection("127.0.0.1", self._port, timeout=300)
        connection = self._local.connection
        try:
            connection.request(method, path, body, headers)
            response = connection.getresponse()
        except (RemoteDisconnected, BrokenPipeError):  # closed for being idle
            connection.close()
            connection.request(method, path, body, headers)
            response = connection.getresponse()
        content = response.read()
        assert response.status in (200, 201), (response.status, content[:300])
        return content


@cache
def _pieces(wearing):
    return list(split_recording(wearing, recording_id=uuid.uuid4(), start_ns=0))


class Belt:
    def __init__(self, http, number, token, recording_id, next_chunk, is_real=False):
        self._http, self._number = http, number
        self._pieces = _pieces(signals.wearing(number, is_real))
        self.id, self.next_chunk = recording_id, next_chunk
        self._headers = {"Authorization": f"Device {token}", "Content-Type": "application/json"}
        self._path = f"/api/v1/device/recordings/{recording_id}/"

    def begin(self):
        facts = {"start_ns": signals.START_NS, "ecg_fs_hz": 130, "acc_fs_hz": 50, "simulated": True}
        self._http.call("PUT", self._path, self._headers, json.dumps(facts))

    def finish(self):
        facts = {"chunk_count": self.next_chunk}
        self._http.call("POST", f"{self._path}finish/", self._headers, json.dumps(facts))

    def next_upload(self):
        """Return a call that sends the next chunk."""
        sequence, self.next_chunk = self.next_chunk, self.next_chunk + 1
        piece = self._pieces[(signals.first_chunk(self._number) + sequence) % len(self._pieces)]
        start_ns = signals.START_NS + sequence * signals.CHUNK_S * 10**9
        ecg, acc = ((replace(part[0], start_ns=start_ns),) for part in (piece.ecg, piece.acc))
        data = encode(Chunk(uuid.UUID(self.id), sequence, ecg, acc))
        headers = self._headers | {"Content-Type": "application/octet-stream"}
        return lambda: self._http.call("PUT", f"{self._path}chunks/{sequence}/", headers, data)


def enrolled_belts(clinic, count, *, with_history, is_real=False):
    http = Http(clinic)
    made = seed(clinic, "belts", count, with_history, is_real)
    return [Belt(http, number, *facts, is_real) for number, facts in enumerate(made)]
