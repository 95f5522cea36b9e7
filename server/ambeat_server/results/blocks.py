"""Analysing blocks, and screening them for alerts. The cost does not grow with the recording."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

from django.db import transaction
from django.db.models import Exists

from ambeat import pipeline
from ambeat.pipeline.quick_look import is_settled
from ambeat.pipeline.stretches import blank_block
from ambeat.rate_limits import RateLimits
from ambeat_server.clinic.models import Patient
from ambeat_server.recordings.models import Recording
from ambeat_server.recordings.selectors import belt_off_spans
from ambeat_server.recordings.source import StoredSource, start_of
from ambeat_server.results.analysis_files import unless_damaged
from ambeat_server.results.hooks import screen_for_alerts
from ambeat_server.results.models import Block, Result
from ambeat_server.results.planning import block_path
from ambeat_server.results.rebuilding import combine_request
from ambeat_server.results.screened import CONTEXT_BLOCKS, ScreenedEarlier
from ambeat_server.results.stage_failures import movement_model_of, stage_failures_add
from ambeat_server.storage.files import file_read, file_write, files_discard, fresh_name

_logger = logging.getLogger(__name__)


def limits_of(patient: Patient) -> RateLimits:
    return RateLimits(patient.low_bpm, patient.high_bpm, patient.ceiling_bpm)


def blocks_analyse(recording: Recording, blocks: list[Block]) -> int:
    """Bring pending blocks up to date, and return how many alerts they raised.

    ``recording`` must have been loaded after ``blocks``. One block's error is raised only once
    the others are done, so that it hides no alert of theirs.
    """
    source = StoredSource(recording)
    fresh: dict[int, pipeline.BlockResult] = {}
    errors = []
    for block in blocks:
        try:
            analysed = block_analyse(recording, block.index, source)
        except Exception as error:
            errors.append(error)
            continue
        if _store(recording, block, analysed):
            fresh[block.index] = analysed
    # An import is screened once, whole: its findings are not news, and come in one e-mail.
    views = _views(recording, fresh) if fresh and not recording.imported else []
    raised, last = 0, None
    for last in views:
        after_s = min(fresh) * pipeline.BLOCK_S - pipeline.MARGIN_S
        raised += screen_for_alerts(recording, last, after_s=after_s)
    for revision in {block.revision for block in blocks}:
        done = [b.pk for b in blocks if b.revision == revision and b.index in fresh]
        Block.objects.filter(pk__in=done, revision=revision).update(pending=False)
    failed = {stage: why for each in fresh.values() for stage, why in each.failed_stages.items()}
    stage_failures_add(recording.result, "failed_stages", failed)
    if errors:
        raise errors[0]
    if last and len(fresh) == len(blocks) and not failed:
        _settle(recording, last)
    return raised


def block_analyse(
    recording: Recording, index: int, source: StoredSource | None = None
) -> pipeline.BlockResult:
    """Analyse one block, without the movement model if that cannot be loaded."""
    model, failed = movement_model_of(recording.result)
    analysed = pipeline.analyze_block(
        source or StoredSource(recording), index, movement_model=model
    )
    return replace(analysed, failed_stages=analysed.failed_stages | failed)


def block_load(recording: Recording, block: Block) -> pipeline.BlockResult | None:
    """Return a stored block, or None if it is missing, damaged or from another version."""
    path = block_path(recording, block.name)
    stored = unless_damaged(path, lambda: pipeline.BlockResult.from_bytes(file_read(path)))
    return stored if stored and stored.version == pipeline.ANALYSIS_VERSION else None


def adjoining_runs(blocks: Iterable[pipeline.BlockResult]) -> Iterator[list[pipeline.BlockResult]]:
    run: list[pipeline.BlockResult] = []
    for block in blocks:
        if run and block.start_s != run[-1].end_s:
            yield run
            run = []
        run.append(block)
    if run:
        yield run


def _store(recording: Recording, block: Block, analysed: pipeline.BlockResult) -> bool:
    """Keep a block's result, unless newer signal has put it out of date meanwhile."""
    name = fresh_name(f"{block.index:05d}", "ambr")
    file_write(block_path(recording, name), analysed.to_bytes())
    with transaction.atomic():
        same = Block.objects.filter(pk=block.pk, revision=block.revision)
        replaced = same.select_for_update().values_list("name", flat=True).first()
        same.update(name=name, has_failed_stage=bool(analysed.failed_stages))
        if unused := name if replaced is None else replaced:
            files_discard([block_path(recording, unused)])
    return replaced is not None


def run_combine(recording: Recording, run: list[pipeline.BlockResult]) -> pipeline.Analysis:
    limits, belt_off = limits_of(recording.patient), belt_off_spans(recording)
    analysis = pipeline.combine(run, limits=limits, belt_off=belt_off)
    return replace(analysis, start=start_of(recording)) if recording.moved_ns else analysis


def with_breaks(
    recording: Recording, loaded: Iterable[pipeline.BlockResult], blank: Iterable[int]
) -> list[pipeline.BlockResult]:
    """Return blocks in order, with those in a timeline's breaks, whose indices are ``blank``."""
    source = StoredSource(recording)
    breaks = [blank_block(source, index) for index in blank] if recording.is_timeline else []
    return sorted([*loaded, *breaks], key=lambda block: block.index)


def _neighbour(recording: Recording, block: Block) -> pipeline.BlockResult | None:
    """Return a block that gives others their context, analysing it now if the stored one is unfit.

    Without it the others are still screened, so no error leaves this function.
    """
    with suppress(OSError):
        if stored := block_load(recording, block):
            return stored
    try:
        analysed = block_analyse(recording, block.index)
        # A block that was marked after the recording was loaded may have more signal than this.
        if block.revision <= recording.result.revision:
            _store(recording, block, analysed)
    except Exception:
        _logger.exception("Block %s of recording %s gives no context.", block.index, recording.pk)
        return None
    return analysed


def _settle(recording: Recording, view: pipeline.Analysis) -> None:
    """Let quick looks take over, if this is the end of a live recording and all is quiet there."""
    result = recording.result
    if not (recording.is_live and view.end_s == result.planned_s and is_settled(view)):
        return
    same = Result.objects.filter(pk=result.pk, revision=result.revision)
    same.filter(~Exists(recording.blocks.filter(pending=True))).update(
        settled_s=view.end_s, settled_revision=result.revision
    )
    # Only a combine can tell that a long episode's length is news, and quick looks ask for none.
    ended = view.episode_table.where(lambda kind: kind.alert_group)
    is_unmeasured = (ended.duration_s >= pipeline.BLOCK_S) & (ended.end_s > result.analysed_s)
    if is_unmeasured.any() and not result.is_reanalysing:
        combine_request(result)


def _views(
    recording: Recording, fresh: dict[int, pipeline.BlockResult]
) -> Iterator[pipeline.Analysis]:
    """Yield what must be screened: each run of fresh blocks, combined with its neighbours."""
    earlier = ScreenedEarlier(recording.result.screened_earlier_s, recording.duration_s)
    if all(earlier.holds_with_context(each.start_s, each.end_s) for each in fresh.values()):
        return  # it holds no news, and is screened whole once it is combined
    # Blocks that follow may have been screened before these gave them their context.
    reach = (min(fresh) - CONTEXT_BLOCKS, max(fresh) + CONTEXT_BLOCKS)
    near = {block.index: block for block in recording.blocks.filter(index__range=reach)}
    stored = (
        fresh.get(at) or _neighbour(recording, each) for at, each in near.items() if each.name
    )
    whole_blocks = int(recording.result.planned_s // pipeline.BLOCK_S)
    blank = set(range(max(reach[0], 0), min(reach[1] + 1, whole_blocks))) - near.keys()
    loaded = with_breaks(recording, filter(None, stored), blank)
    for run in adjoining_runs(loaded):
        if any(block.index in fresh for block in run):
            yield run_combine(recording, run)
