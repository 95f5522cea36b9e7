"""Movesense sensors, through the GATT SensorData Protocol. Experimental.

Parts of the protocol are known only from other clients and from captures.
"""

import struct

import numpy as np
from bleak import BleakClient

from ambeat_mobile.belts.driver import Driver, Frame, FrameError, Listener, Stream

SERVICE = "34802252-7185-4d5d-b431-630e7050e8f0"
WRITE = "34800001-7185-4d5d-b431-630e7050e8f0"
NOTIFY = "34800002-7185-4d5d-b431-630e7050e8f0"

_SUBSCRIBE, _UNSUBSCRIBE = 1, 2
_RESULT, _DATA, _MORE_DATA = 1, 2, 3
_SPLIT_BYTES = 150
_REFERENCE_OF = {Stream.ECG: 100, Stream.ACC: 101}
_STREAM_OF = {reference: stream for stream, reference in _REFERENCE_OF.items()}
# The raw ECG path, since sources disagree on the unit and type of the "/mV" one.
_PATH_OF = {Stream.ECG: "/Meas/ECG", Stream.ACC: "/Meas/Acc"}
_ECG_COUNT_MV = 0.000381469726563
_ACC_COUNT_G = 0.0001  # finer than the sensor's own step
_GRAVITY_M_S2 = 9.80665


class Movesense(Driver):
    service_uuid = SERVICE
    name_prefix = "Movesense"
    rates_hz = {Stream.ECG: 200, Stream.ACC: 26}
    experimental = True

    def __init__(self, client: BleakClient, listener: Listener) -> None:
        super().__init__(client, listener)
        self._messages = MessageReader()

    async def open(self) -> set[Stream]:
        await self._client.start_notify(NOTIFY, self._on_message)
        return set(Stream)

    async def start(self, stream: Stream) -> None:
        # Not all firmware acknowledges this. Data is the answer, and silence is retried.
        path = f"{_PATH_OF[stream]}/{self.rates_hz[stream]}\0".encode()
        await self._write(bytes([_SUBSCRIBE, _REFERENCE_OF[stream]]) + path)

    async def stop(self, stream: Stream) -> None:
        await self._write(bytes([_UNSUBSCRIBE, _REFERENCE_OF[stream]]))

    async def _write(self, command: bytes) -> None:
        await self._client.write_gatt_char(WRITE, command, response=True)

    def _on_message(self, _: object, data: bytearray) -> None:
        try:
            frame = self._messages.read(bytes(data))
        except FrameError as error:
            self._listener.on_bad_frame(error)
        else:
            if frame is not None:
                self._listener.on_frame(frame)


class MessageReader:
    """Turns notifications into frames, joining the bodies that the sensor splits in two."""

    def __init__(self) -> None:
        self._first_halves: dict[Stream, bytes] = {}

    def read(self, message: bytes) -> Frame | None:
        if len(message) < 2 or message[1] not in _STREAM_OF:
            raise FrameError(f"A message answers nothing that was asked: {message[:8].hex()}.")
        kind, stream, body = message[0], _STREAM_OF[message[1]], message[2:]
        if kind == _RESULT:
            if (status := int.from_bytes(body[:2], "little")) >= 300:
                raise FrameError(f"The sensor refused {stream} with status {status}.")
            return None
        first_half = self._first_halves.pop(stream, None)
        if kind == _DATA and len(body) == _SPLIT_BYTES:  # no whole body has this length
            self._first_halves[stream] = body
            return None
        if kind == _DATA:
            return _parse_body(stream, body)
        if kind == _MORE_DATA and first_half is not None:
            return _parse_body(stream, first_half + body)
        raise FrameError(f"A message of kind {kind} is out of place.")


def _parse_body(stream: Stream, body: bytes) -> Frame:
    sample_bytes = 4 if stream is Stream.ECG else 12
    if len(body) <= 4 or (len(body) - 4) % sample_bytes:
        raise FrameError(f"A body of {len(body)} bytes does not hold whole {stream} samples.")
    if stream is Stream.ECG:
        counts, scale = np.frombuffer(body, "<i4", offset=4), _ECG_COUNT_MV
    else:
        acc_m_s2 = np.array(struct.unpack_from(f"<{len(body) // 4 - 1}f", body, 4)).reshape(-1, 3)
        if not all(abs(value) < 1000 for value in acc_m_s2.ravel().tolist()):
            raise FrameError("A frame holds an impossible acceleration.")
        counts = np.rint(acc_m_s2 / _GRAVITY_M_S2 / _ACC_COUNT_G).astype(np.int32)
        scale = _ACC_COUNT_G
    rate_hz = Movesense.rates_hz[stream]
    first_ns = int.from_bytes(body[:4], "little") * 1_000_000
    return Frame(
        stream, first_ns + round((len(counts) - 1) / rate_hz * 1e9), counts, rate_hz, scale
    )
