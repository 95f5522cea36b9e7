"""A pack: consecutive chunks in one file, each byte for byte as it was sent."""

import struct
import zlib
from collections.abc import Sequence
from typing import NamedTuple

from ambeat.chunks import ChunkError

FORMAT_VERSION = 1
MAX_CHUNKS = 120
MAX_BYTES = 4 * 2**20
SUFFIX = "ambp"

_MAGIC = b"AMBP"
_HEADER = struct.Struct("<4sHHI")  # magic, version, chunks, CRC-32 of the table
_ENTRY = struct.Struct("<qqI")  # start_ns, end_ns, bytes


class Member(NamedTuple):
    start_ns: int
    end_ns: int
    data: bytes


def pack(members: Sequence[Member]) -> bytes:
    table = b"".join(_ENTRY.pack(each.start_ns, each.end_ns, len(each.data)) for each in members)
    header = _HEADER.pack(_MAGIC, FORMAT_VERSION, len(members), zlib.crc32(table))
    return b"".join([header, table, *(each.data for each in members)])


def unpack(data: bytes) -> list[Member]:
    if len(data) < _HEADER.size or data[:4] != _MAGIC:
        raise ChunkError("A stored pack of chunks is damaged: it does not begin with AMBP.")
    _, version, count, checksum = _HEADER.unpack_from(data)
    if version != FORMAT_VERSION:
        raise ChunkError(f"A stored pack has format version {version}; known is {FORMAT_VERSION}.")
    offset = _HEADER.size + count * _ENTRY.size
    table = data[_HEADER.size : offset]
    if offset > len(data) or zlib.crc32(table) != checksum:
        raise ChunkError("A stored pack of chunks is damaged: its checksum does not match.")
    members = []
    for start_ns, end_ns, size in _ENTRY.iter_unpack(table):
        members.append(Member(start_ns, end_ns, data[offset : offset + size]))
        offset += size
    return members
