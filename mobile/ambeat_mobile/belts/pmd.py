"""The bytes of Polar Measurement Data (PMD). Numbers are little-endian."""

import math
import struct
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ambeat_mobile.belts.driver import Frame, FrameError, Stream

SERVICE = "fb005c80-02e7-f387-1cad-8acd2d8df0c8"
CONTROL = "fb005c81-02e7-f387-1cad-8acd2d8df0c8"
DATA = "fb005c82-02e7-f387-1cad-8acd2d8df0c8"

TYPE_OF = {Stream.ECG: 0, Stream.ACC: 2}
STREAM_OF = {number: stream for stream, number in TYPE_OF.items()}
FEATURES_MARK = 0x0F
RESPONSE_MARK = 0xF0
STOPPED_MARK = 0x01
FRAME_HEADER = struct.Struct("<BQB")  # type, time of the last sample, layout

_COMPRESSED = 0x80
_TYPE_MASK = 0x3F


class Opcode(IntEnum):
    GET_SETTINGS = 1
    START = 2
    STOP = 3


class Status(IntEnum):
    SUCCESS = 0
    BAD_OPCODE = 1
    BAD_TYPE = 2
    UNSUPPORTED = 3
    BAD_LENGTH = 4
    BAD_PARAMETER = 5
    ALREADY_IN_STATE = 6
    BAD_RESOLUTION = 7
    BAD_RATE = 8
    BAD_RANGE = 9
    BAD_MTU = 10
    BAD_CHANNEL_COUNT = 11
    BAD_STATE = 12
    CHARGING = 13
    DISK_FULL = 14


class Setting(IntEnum):
    RATE_HZ = 0
    RESOLUTION_BITS = 1
    RANGE_G = 2
    RANGE_MILLI = 3
    CHANNELS = 4
    FACTOR = 5
    OFFLINE_KEY = 6


_SETTING_CODES = dict(zip(Setting, ("H", "H", "H", "I", "B", "f", "16s"), strict=True))

Settings = dict[Setting, tuple[float, ...]]


@dataclass(frozen=True)
class Response:
    opcode: int
    type: int
    status: int
    more: bool
    parameters: bytes


def parse_features(data: bytes) -> set[Stream]:
    if len(data) < 2 or data[0] != FEATURES_MARK:
        raise FrameError(f"The belt's feature list is malformed: {data.hex()}.")
    return {stream for stream, number in TYPE_OF.items() if data[1] >> number & 1}


def parse_response(data: bytes) -> Response:
    if len(data) < 4 or data[0] != RESPONSE_MARK:
        raise FrameError(f"The belt's answer is malformed: {data.hex()}.")
    return Response(data[1], data[2] & _TYPE_MASK, data[3], any(data[4:5]), data[5:])


def parse_settings(data: bytes) -> Settings:
    settings: Settings = {}
    position = 0
    while len(data) - position > 1:  # a lone last byte is reserved
        try:
            setting = Setting(data[position])
            layout = struct.Struct("<" + _SETTING_CODES[setting] * data[position + 1])
            settings[setting] = layout.unpack_from(data, position + 2)
        except (ValueError, struct.error) as error:
            raise FrameError(f"The belt's settings are malformed: {data.hex()}.") from error
        position += 2 + layout.size
    return settings


def encode_settings(settings: Settings) -> bytes:
    return b"".join(
        struct.pack("<BB" + _SETTING_CODES[setting] * len(values), setting, len(values), *values)
        for setting, values in settings.items()
    )


def parse_frame(data: bytes, rates_hz: dict[Stream, int], acc_factor: float = 1.0) -> Frame:
    if len(data) <= FRAME_HEADER.size:
        raise FrameError(f"A frame of {len(data)} bytes holds no samples.")
    type_byte, last_ns, layout = FRAME_HEADER.unpack_from(data)
    payload = data[FRAME_HEADER.size :]
    stream = STREAM_OF.get(type_byte & _TYPE_MASK)
    if stream is Stream.ECG and layout == 0:
        counts, scale = _whole_samples(payload, 3, 1)[:, 0], 0.001
    elif stream is Stream.ACC and layout <= 2:
        counts, scale = _whole_samples(payload, layout + 1, 3), 0.001
    elif stream is Stream.ACC and layout in (_COMPRESSED, _COMPRESSED | 1):
        counts, scale = _delta_samples(payload), acc_factor * (0.001 if layout & 1 else 1.0)
        if not 1e-9 <= scale <= 1e3:
            raise FrameError(f"The belt's scale factor, {acc_factor}, is impossible.")
    else:
        raise FrameError(f"A frame has type {type_byte:#04x} and layout {layout:#04x}: unknown.")
    return Frame(stream, last_ns, counts, rates_hz[stream], scale)


def _whole_samples(payload: bytes, width_bytes: int, channels: int) -> np.ndarray:
    if not payload or len(payload) % (width_bytes * channels):
        raise FrameError(f"A frame's {len(payload)} bytes of samples end in mid-sample.")
    # Put in the top of 32 bits and shifted down, a value of any width keeps its sign.
    wide = np.zeros((len(payload) // width_bytes, 4), np.uint8)
    wide[:, 4 - width_bytes :] = np.frombuffer(payload, np.uint8).reshape(-1, width_bytes)
    return (wide.view("<i4") >> 8 * (4 - width_bytes)).reshape(-1, channels)


def _delta_samples(payload: bytes) -> np.ndarray:
    steps = _whole_samples(payload[:6], 2, 3).ravel().tolist()
    rest = payload[6:]
    while rest:
        if len(rest) < 2 or rest[0] > 17:
            raise FrameError("A compressed frame has a malformed block.")
        width_bits, values = rest[0], 3 * rest[1]
        end = 2 + math.ceil(width_bits * values / 8)
        if end > len(rest):
            raise FrameError("A compressed frame is cut short.")
        bits, span = int.from_bytes(rest[2:end], "little"), 1 << width_bits
        for index in range(values):
            step = (bits >> index * width_bits) % span
            steps.append(step - span if 2 * step >= span else step)
        rest = rest[end:]
    return np.cumsum(np.reshape(steps, (-1, 3)), axis=0).astype(np.int32)
