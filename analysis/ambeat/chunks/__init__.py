"""The chunk: an immutable, lossless piece of a recording, as phone and server store it."""

from ambeat.chunks.codec import FORMAT_VERSION, Chunk, ChunkError, Segment, decode, encode
from ambeat.chunks.grid import place_on_grid
from ambeat.chunks.split import split_recording

__all__ = [
    "FORMAT_VERSION",
    "Chunk",
    "ChunkError",
    "Segment",
    "decode",
    "encode",
    "place_on_grid",
    "split_recording",
]
