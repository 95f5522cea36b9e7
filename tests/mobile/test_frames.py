"""The parsers against bytes captured from real belts, which the virtual belt had no part in."""

import contextlib
import struct

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ambeat import AmbeatError
from ambeat_mobile.belts import pmd, standard
from ambeat_mobile.belts.driver import FrameError, Stream
from ambeat_mobile.belts.movesense import MessageReader
from ambeat_mobile.belts.pmd import Setting
from ambeat_mobile.belts.polar import PolarH10
from ambeat_mobile.recorder.timeline import Timeline
from ambeat_mobile.virtual.h10 import encode_frame

# From a gatttool log of an H10, published in phdiethelm/h10_ecg.
ECG_FRAME = bytes.fromhex("""
    0091F770AA3049520800
    7A0000670000830000AC0000AC0000A10000A50000A10000A80000AC00009A0000910000750000320000DF0000
    940300390700B90800070600520100FAFEFF64FFFFABFFFF5FFFFF7DFFFFA2FFFF8DFFFF76FFFF64FFFF79FFFF
    9DFFFFA2FFFFB0FFFFC7FFFFD5FFFFECFFFFF0FFFFE7FFFFECFFFFECFFFFEEFFFFFEFFFFFAFFFFF7FFFF000000
    F7FFFFF7FFFF060000F7FFFFD7FFFFBEFFFFABFFFFA7FFFFB7FFFFC0FFFFBBFFFFC9FFFFDCFFFFDCFFFFECFFFF
    FCFFFFF0FFFFE7FFFFE5FFFFDEFFFFD7FFFFD9FFFFD7FFFFD0FFFFD7FFFFE5FFFFECFFFFECFFFF
""")
NEXT_ECG_FRAME_OPENING = bytes.fromhex("00 7C3BDECB30495208 00 EEFFFF F5FFFF")
# From Polar's specification and its SDK's tests.
ACC_FRAME = bytes.fromhex("02 EA54A2428B455208 01 45FFE4FFB503 45FFE4FFB803")
DELTA_PAYLOAD = bytes.fromhex("F1FF 1400 F003 06 01 7B0F08")


def parse(data, factor=1.0):
    return pmd.parse_frame(data, PolarH10.rates_hz, factor)


def test_captured_ecg_frame():
    frame = parse(ECG_FRAME)
    assert (frame.stream, frame.last_ns, frame.scale) == (Stream.ECG, 599622173760485265, 0.001)
    assert (len(frame.counts), frame.counts.sum(), frame.counts[-1]) == (73, 6115, -20)
    assert frame.counts[:4].tolist() == [122, 103, 131, 172]
    assert (frame.counts.argmax(), frame.counts.max(), frame.counts[20]) == (17, 2233, -262)


def test_captured_timestamps_give_the_true_rate():
    assert parse(NEXT_ECG_FRAME_OPENING).counts.tolist() == [-18, -11]
    timeline = Timeline(130)
    timeline.place(parse(ECG_FRAME), 10**18)
    piece = timeline.place(parse(NEXT_ECG_FRAME_OPENING.ljust(229, b"\0")), 10**18 + 560808939)
    assert 73e9 / (piece.end_ns - piece.start_ns) == pytest.approx(130.169, abs=0.001)


def test_captured_acceleration_frame():
    frame = parse(ACC_FRAME)
    assert frame.last_ns == 599618164814402794
    assert frame.counts.tolist() == [[-187, -28, 949], [-187, -28, 952]]


@pytest.mark.parametrize(("layout", "scale"), [(0x81, 0.0005), (0x80, 0.5)])
def test_delta_compressed_acceleration(layout, scale):
    frame = parse(ACC_FRAME[:9] + bytes([layout]) + DELTA_PAYLOAD, factor=0.5)
    assert frame.counts.tolist() == [[-15, 20, 1008], [-20, 17, 1008]]
    assert frame.scale == scale


@pytest.mark.parametrize(("layout", "payload"), [(0, "ff0280"), (2, "ffffff 020000 80ffff")])
def test_other_acceleration_widths(layout, payload):
    frame = parse(ACC_FRAME[:9] + bytes([layout]) + bytes.fromhex(payload))
    assert frame.counts.tolist() == [[-1, 2, -128]]


@pytest.mark.parametrize("captured", [ECG_FRAME, ACC_FRAME])
def test_virtual_belt_writes_the_captured_bytes(captured):
    frame = parse(captured)
    assert encode_frame(frame.stream, frame.last_ns, frame.counts) == captured


@pytest.mark.parametrize("layout", [1, 2, 3, 0x80])
def test_other_ecg_layouts_are_refused(layout):
    with pytest.raises(FrameError, match="layout"):
        parse(ECG_FRAME[:9] + bytes([layout]) + ECG_FRAME[10:])


def test_captured_control_messages():
    assert pmd.parse_features(bytes.fromhex("0F05") + bytes(15)) == {Stream.ECG, Stream.ACC}
    answer = pmd.parse_response(
        bytes.fromhex("F001020000 0004 1900 3200 6400 C800 0101 1000 0203 0200 0400 0800")
    )
    assert pmd.parse_settings(answer.parameters) == {
        Setting.RATE_HZ: (25, 50, 100, 200),
        Setting.RESOLUTION_BITS: (16,),
        Setting.RANGE_G: (2, 4, 8),
    }
    assert pmd.parse_settings(pmd.parse_response(bytes.fromhex("F00202000001")).parameters) == {}
    assert pmd.parse_response(bytes.fromhex("F001000A")).status == pmd.Status.BAD_MTU


def test_captured_movesense_acceleration():
    frame = MessageReader().read(bytes.fromhex("02 65 159E0100 5C6E61BD 56D29CBD 8C2A1DC1"))
    assert frame.last_ns == 106005 * 10**6
    assert frame.counts[0] * frame.scale * 9.80665 == pytest.approx(
        [-0.055, -0.077, -9.823], abs=1e-3
    )


def test_movesense_ecg_is_timed_by_its_first_sample_and_may_come_in_two_parts():
    body = bytes.fromhex("C3060200") + struct.pack("<48i", *range(-24, 24))
    reader = MessageReader()
    assert reader.read(b"\x02\x64" + body[:150]) is None
    frame = reader.read(b"\x03\x64" + body[150:])
    assert frame.counts.tolist() == list(range(-24, 24))
    assert frame.last_ns == (132803 + 47 * 5) * 10**6
    assert frame.scale == pytest.approx(0.381469726563e-3)


def test_movesense_results():
    assert MessageReader().read(bytes.fromhex("01 64 C800")) is None
    with pytest.raises(FrameError, match="429"):
        MessageReader().read(bytes.fromhex("01 64 AD01"))


@pytest.mark.parametrize(
    ("packet", "bpm", "contact"),
    [
        ("10 48 2C03", 72, None),  # the first two are an H10's
        ("10 49 5E03 9603", 73, None),
        ("04 00", 0, False),
        ("07 2C01", 300, True),
    ],
)
def test_heart_rate_packets(packet, bpm, contact):
    assert standard.parse_heart_rate(bytes.fromhex(packet)) == standard.HeartRate(bpm, contact)


OPENINGS = [
    b"",
    b"\xf0",
    b"\x05\x01",
    *(ACC_FRAME[:9] + bytes([layout]) for layout in (0, 1, 2, 0x80, 0x81)),
    ACC_FRAME[:9] + b"\x81" + DELTA_PAYLOAD[:7],
    ECG_FRAME[:10],
    *(bytes([kind, reference]) for kind in (1, 2, 3) for reference in (100, 101)),
]


@settings(max_examples=200)
@given(st.binary(max_size=40), st.floats(width=32))
def test_any_bytes_parse_or_raise_an_ambeat_error(tail, factor):
    parsers = (
        lambda data: parse(data, factor),
        MessageReader().read,
        pmd.parse_features,
        pmd.parse_response,
        pmd.parse_settings,
        standard.parse_heart_rate,
        standard.parse_battery_percent,
    )
    for parser in parsers:
        for opening in OPENINGS:
            with contextlib.suppress(AmbeatError):
                counts = getattr(parser(opening + tail), "counts", np.zeros(1, np.int32))
                assert len(counts)
                assert counts.dtype == np.int32
