"""Ingest from disk: find, read, plan, write the songs, register the masters, check them."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from django.db import transaction
from django.utils.translation import gettext as _

from catalog.conflicts.checking import check_new_masters
from catalog.ingest.applying import import_metadata
from catalog.ingest.folders import find_sources, source_at
from catalog.ingest.foreseeing import foresee_import, songs_in_moves, try_moves
from catalog.ingest.master_changes import Change, Digest, Likeness, NewAudio, Wishes
from catalog.ingest.parallel import map_in_order
from catalog.ingest.planning import Action, Plan, Sender, Step
from catalog.ingest.problems import DeliveryError, Problem
from catalog.ingest.reading import Metadata, is_metadata, read_audio, read_metadata
from catalog.ingest.records import Audio
from catalog.ingest.registering import (
    Outcome,
    State,
    lost_outcome,
    prepare_master,
    register_master,
    with_findings,
)
from catalog.ingest.restoring import damaged_masters, restore_master
from catalog.ingest.sources import Kind, Source, close_archives
from catalog.models import Revision
from catalog.recogniser import Analysis, get_recogniser
from portal.configuration.environment import usable_cores
from portal.operations.progress import progress_bar
from portal.previews import Preview, preview_change
from portal.tables import ReadOptions

CHECK_EVERY = 200  # masters: a long ingest is monitored as it goes


@dataclass
class Report:
    plan: Plan = field(default_factory=Plan)
    stopped_by: list[Problem] = field(default_factory=list)  # if any, nothing was written
    refused: list[Problem] = field(default_factory=list)
    files: list[tuple[str, Outcome]] = field(default_factory=list)
    # What happens to stored masters, as it was put into words beforehand.
    master_lines: list[tuple[str, Problem]] = field(default_factory=list)
    money: Preview | None = None  # if masters move

    @property
    def ok(self) -> bool:
        return not self.stopped_by and not self.refused

    @property
    def states(self) -> Counter[str]:
        return Counter(outcome.state for _name, outcome in self.files)


def ingest_paths(
    paths: Sequence[Path],
    label: str = "",
    sheet: Path | None = None,
    *,
    dry_run: bool = False,
    new_audio: str = NewAudio.BY_SOUND,
    options: ReadOptions | None = None,
    jobs: int | None = None,
    on_refusal: Callable[[Problem], None] = lambda problem: None,
) -> Report:
    """Register files, folders, ZIPs and DDEX deliveries. Running it again finishes the work."""
    run = _Run(Sender(label=label), Wishes(new_audio), jobs or usable_cores(), dry_run, on_refusal)
    try:
        run.ingest([Path(path) for path in paths], sheet and Path(sheet), options or ReadOptions())
    finally:
        close_archives()
    return run.report


@dataclass
class _Run:
    sender: Sender
    wishes: Wishes
    jobs: int
    dry_run: bool
    on_refusal: Callable[[Problem], None]
    report: Report = field(default_factory=Report)
    restored: set[Audio] = field(default_factory=set)
    moved: set[str] = field(default_factory=set)
    replacing: dict[str, list[int]] = field(default_factory=dict)

    def ingest(self, paths: list[Path], sheet: Path | None, options: ReadOptions) -> None:
        report = self.report
        named_sheet = source_at(sheet, Kind.SHEET) if sheet else None
        if isinstance(named_sheet, Problem):
            report.stopped_by.append(named_sheet)
            return
        sources = list(self._sources(paths))
        documents = [named_sheet] if named_sheet else []
        documents += [s for s in sources if is_metadata(s) and not (sheet and s.kind is Kind.SHEET)]
        metadata = read_metadata(documents, options)
        metadata.notes += [
            Problem(source.name, _("not read: name it with --sheet if it describes these songs"))
            for source in sources
            if source.kind is Kind.STRAY_SHEET and not sheet
        ]
        named = {source.location for source in documents if source.entry is None}
        audio = list(
            self._read([s for s in sources if s.kind is Kind.AUDIO and s.location not in named])
        )
        if not documents and not audio and not report.refused:
            self._refuse(Problem(", ".join(map(str, paths)), _("holds no audio and no metadata")))
        report.plan = self._write_songs(metadata, audio)
        report.stopped_by = [Problem(name, str(question)) for name, question in metadata.questions]
        report.stopped_by += report.plan.problems
        if not report.stopped_by:
            self._register(audio)

    def _write_songs(self, metadata: Metadata, audio: list[Audio]) -> Plan:
        """Most deliveries only add to the catalogue, and are written at the first attempt."""
        delivery = (metadata, audio, self.sender, self.wishes)
        likeness: Likeness | None = None
        foreseen: Digest = []
        while True:
            if not self.dry_run:
                plan = import_metadata(*delivery, likeness, foreseen)
                if plan.is_written or plan.problems or metadata.questions:
                    return plan
            plan, likeness = foresee_import(*delivery, self.jobs)
            foreseen = plan.masters.digest
            if not plan.problems:
                self._foresee_masters(plan)
            if self.dry_run:
                return plan

    def _foresee_masters(self, plan: Plan) -> None:
        self.report.master_lines, self.report.money = list(plan.masters.lines()), None
        if song_ids := songs_in_moves(plan):
            with transaction.atomic():
                Revision.lock()  # before the stations are, as in the move itself
                self.report.money = preview_change(partial(try_moves, plan), song_ids=song_ids)

    def _sources(self, paths: list[Path]) -> Iterator[Source]:
        for found in find_sources(paths):
            if isinstance(found, Problem):
                self._refuse(found)
            else:
                yield found

    def _read(self, sources: list[Source]) -> Iterator[Audio]:
        with progress_bar("Reading", sum(source.size_bytes for source in sources)) as advance:
            for source, result in zip(
                sources, map_in_order(_try_read, sources, self.jobs), strict=True
            ):
                advance(source.size_bytes)
                if isinstance(result, DeliveryError):
                    self._refuse(Problem(source.name, str(result)))
                else:
                    yield result

    def _register(self, audio: list[Audio]) -> None:
        plan, files = self.report.plan, self.report.files
        steps = {each: step for step in plan.steps for each in step.record.audio}
        self.moved = {move.master.sha256 for move in plan.masters.of_kind(Change.MOVE)}
        self.replacing = plan.masters.replaced_by_new_files()
        audio = list(self._restore(audio))
        files += [(a.source.name, lost_outcome()) for a in audio if steps[a].action is Action.LOST]
        audio = [each for each in audio if steps[each].action is not Action.LOST]
        new: dict[str, Audio] = {}
        for each in audio:
            if each.sha256 not in plan.known_hashes:
                new.setdefault(each.sha256, each)
        if new:
            get_recogniser()  # imported once, before the workers fork
        prepare = partial(prepare_master, keep=not self.dry_run)
        analyses = map_in_order(prepare, list(new.values()), self.jobs)
        failures: dict[str, DeliveryError] = {}
        total_bytes = sum(each.source.size_bytes for each in new.values())
        with progress_bar("Fingerprinting", total_bytes) as advance:
            for number, each in enumerate(audio, 1):
                is_new = new.get(each.sha256) is each
                result = next(analyses) if is_new else failures.get(each.sha256)
                advance(each.source.size_bytes if is_new else 0)
                if isinstance(result, DeliveryError):
                    failures[each.sha256] = result
                    self._refuse(Problem(each.source.name, str(result)))
                else:
                    files.append((each.source.name, self._record(each, result, steps[each])))
                if number % CHECK_EVERY == 0 and not self.dry_run:
                    check_new_masters()
        if not self.dry_run:
            check_new_masters()
            hashes = {each.source.name: each.sha256 for each in steps}
            files[:] = [(name, with_findings(outcome, hashes[name])) for name, outcome in files]

    def _restore(self, audio: list[Audio]) -> Iterator[Audio]:
        """Mends the masters that these files are, and yields all but the files that it refuses."""
        damaged = damaged_masters(audio, self.jobs)
        for each in audio:
            if master := damaged.pop(each.sha256, None):
                if not self.dry_run and (error := restore_master(self.sender.actor, master, each)):
                    self._refuse(Problem(each.source.name, str(error)))
                    continue
                self.restored.add(each)
            yield each

    def _record(self, audio: Audio, analysis: Analysis | None, step: Step) -> Outcome:
        if self.dry_run:
            outcome = Outcome(State.REGISTERED if analysis else State.UNCHANGED, song=step.song)
        else:
            song_id = None if step.record.is_loose else step.song.pk
            replaces = self.replacing.get(audio.sha256, ())
            outcome = register_master(audio, analysis, self.sender, song_id, replaces)
        if audio.sha256 in self.moved:
            outcome = outcome._replace(state=State.MOVED)
        return outcome._replace(state=State.RESTORED) if audio in self.restored else outcome

    def _refuse(self, problem: Problem) -> None:
        self.report.refused.append(problem)
        self.on_refusal(problem)


def _try_read(source: Source) -> Audio | DeliveryError:
    try:
        return read_audio(source)
    except DeliveryError as error:
        return error
    except OSError as error:
        return DeliveryError(error.strerror or str(error))
