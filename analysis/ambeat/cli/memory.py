"""How the command's processes use the C library's allocator."""

import ctypes
import sys

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
# Above nearly all of one block's arrays, and below those of a month.
_OWN_MAPPING_BYTES = 4 << 20
_SPARE_BYTES = 24 << 20


def return_freed_memory() -> None:
    """Have glibc give large arrays back at once. It would keep 50 MB of a month's."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_MMAP_THRESHOLD, _OWN_MAPPING_BYTES)
        mallopt(_M_TRIM_THRESHOLD, _SPARE_BYTES)
