"""Work on several cores: a pool of processes, and one recording's blocks shared among them."""

import multiprocessing
import os
import signal
import sys
import tempfile
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from datetime import datetime
from typing import Any, NamedTuple

from ambeat.cli.memory import return_freed_memory
from ambeat.errors import AmbeatError
from ambeat.pipeline import BlockResult, analyze_block, analyze_blocks, block_count
from ambeat.pipeline.blocks import BLOCK_S, MARGIN_S
from ambeat.source import SignalSource, Window

# A process takes as long to start as a few blocks take to analyse.
_FEWEST_BLOCKS_EACH = 6
# Each takes about 80 MB, and all must stay under 500.
_MOST_BY_DEFAULT = 4
_WAITING_EACH = 3
# A fork has nothing to import, but is safe only on Linux.
_QUICKEST_START = "fork" if sys.platform == "linux" else "spawn"

# Passed in, so that the other processes need not load the terminal and the report.
Progress = Callable[[Iterable[Any], int], Iterable[Any]]


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def process_pool(size: int, start_method: str = "spawn") -> ProcessPoolExecutor:
    # Each process is one unit of work; BLAS threads on top of them only fight for the cores.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    return ProcessPoolExecutor(size, multiprocessing.get_context(start_method), _begin_process)


def _begin_process() -> None:
    return_freed_memory()
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends it with no traceback
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


class _OneWindow(NamedTuple):
    """The `SignalSource` of one block, which is small enough to send to another process."""

    duration_s: float
    fs_hz: float
    start: datetime | None
    calibrated: bool
    held: Window

    def window(self, start_s: float, end_s: float) -> Window:
        return self.held


def blocks_of(
    source: SignalSource, jobs: int | None, with_progress: Progress
) -> Iterator[BlockResult]:
    """Yield what `analyze_blocks` does, from up to ``jobs`` processes."""
    count = block_count(source)
    size = min(jobs or min(cores(), _MOST_BY_DEFAULT), count // _FEWEST_BLOCKS_EACH)
    if size < 2:
        yield from with_progress(analyze_blocks(source), count)
        return
    # The results wait on disk, so that they never take memory while the processes do.
    with tempfile.TemporaryFile(prefix="ambeat-") as spool:
        pool = process_pool(size, _QUICKEST_START)
        try:
            pool.submit(int)  # which forks them all, before the progress bar has a thread
            results = with_progress(_shared(source, pool, _WAITING_EACH * size), count)
            sizes = [spool.write(each) for each in results]
        except BrokenExecutor as error:
            cause = "A process was killed, perhaps for lack of memory. Try --jobs 1."
            raise AmbeatError(cause) from error
        finally:
            pool.shutdown(cancel_futures=True)
        spool.seek(0)
        for size_bytes in sizes:
            yield BlockResult.from_bytes(spool.read(size_bytes))


def _shared(source: SignalSource, pool: ProcessPoolExecutor, most_waiting: int) -> Iterator[bytes]:
    facts = (source.duration_s, source.fs_hz, source.start, source.calibrated)
    waiting = deque[Future[bytes]]()
    for index in range(block_count(source)):
        window = source.window(index * BLOCK_S - MARGIN_S, (index + 1) * BLOCK_S + MARGIN_S)
        waiting.append(pool.submit(_analyze, _OneWindow(*facts, window), index))
        if len(waiting) == most_waiting:
            yield waiting.popleft().result()
    while waiting:
        yield waiting.popleft().result()


def _analyze(source: SignalSource, index: int) -> bytes:
    return analyze_block(source, index).to_bytes()
