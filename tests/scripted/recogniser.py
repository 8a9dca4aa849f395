"""Stands in for `Recogniser` and `Stream` in the service's tests. test_contract.py holds it to the real ones.

The words of a clip share its sound equally. All of that sound is learned, a segment for each word.
A word's confidence is 0.9, and 0.01 more for each second that the profile has learned, up to nine.
It takes all speech to be in the language that is named, or with `auto` in the last of the `languages`.
It knows no grammars, and nothing of sample rates. It tells voices apart as the real one does.
"""

import math
import re
import zlib
from dataclasses import replace
from difflib import SequenceMatcher

import numpy as np
from threadpoolctl import threadpool_limits

import idiolect_engine
from idiolect_engine import (
    Alternative,
    AudioWarning,
    Edit,
    Final,
    Form,
    Lesson,
    ListedWord,
    Partial,
    Profile,
    ResumePoint,
    Transcript,
    Verdict,
    Word,
    read_audio,
)
from idiolect_engine.acoustic.statistics import Statistics
from idiolect_engine.adaptation.lesson import Coverage, HeldOut, Piece, SegmentCounts
from idiolect_engine.adaptation.memo import Memo
from idiolect_engine.adaptation.tuning import HeldOutSentence, require_seconds, require_tunable
from idiolect_engine.audio.rereading import rereadable
from idiolect_engine.editing.editor import Editor
from idiolect_engine.editing.mending import Mender
from idiolect_engine.errors import MismatchError, NoSpeechError, OptionError, TextError
from idiolect_engine.languages import NAMES, code_of
from idiolect_engine.lexicon.lexicon import Lexicon
from idiolect_engine.lexicon.phones import PHONES
from idiolect_engine.recognition.household import prints_of
from idiolect_engine.recognition.loading import STRONGER_WRITERS
from idiolect_engine.recognition.recording import in_order
from idiolect_engine.text.vocabulary import WordSample
from idiolect_engine.trainer.memory import require_memory, training_bytes
from idiolect_engine.units import FRAME_RATE, FRAME_SAMPLES, LONGEST_WHOLE_ENROLMENT, SAMPLE_RATE
from idiolect_engine.voices.diarisation import diarised
from idiolect_engine.voices.prints import print_in, whose
from idiolect_engine.whisper.adapter import Adapter, factor_shapes
from idiolect_engine.whisper.sizes import SIZES, repository_of
from tests.scripted import script
from tests.scripted.clips import SOUND, clips_in, sound_of
from tests.service.processes import MODEL

GAUSSIANS, DIMENSIONS = len(PHONES) - 1, 4  # one for each phone but silence
LIVE_PAUSE, FILE_PAUSE = 0.8, 2.0
PARTIAL_FRAMES = 10
MARGIN_FRAMES = 10  # of silence, in an utterance's samples
IMPATIENT_FRAMES, LONGEST_FRAMES = 13 * FRAME_RATE, 28 * FRAME_RATE
POINT_SAMPLES = 2560  # a resume point lies on a whole sample of all the usual rates
SILENT_SAMPLES = 3 * SAMPLE_RATE  # between the points in a silence
HELD_OUT = HeldOut(errors_before=2, errors_after=1)  # of each enrolment
CHECKPOINT = b"half of a tuning"


def stand_in():
    """From now on, this process gets the scripted recogniser wherever it asks the engine for one."""
    idiolect_engine.Recogniser = ScriptedRecogniser


def seconds_of(text):
    """What the clip of `text` teaches."""
    start, end = sound_of(text)
    return (end - start) // FRAME_SAMPLES / FRAME_RATE


class ScriptedRecogniser:
    def __init__(self, model=MODEL, *, second_pass=True, **engine):
        threadpool_limits(1, "blas")
        self.model_id = f"{STRONGER_WRITERS.get(model, [model])[0]}-scripted"
        self.whisper = model if second_pass and model in SIZES else None
        self.writer = self.whisper and repository_of(self.whisper)
        self.languages = tuple(NAMES) if self.whisper else ("en",)

    def new_profile(self):
        return Profile(self.model_id, Statistics.empty(GAUSSIANS, DIMENSIONS, 1))

    def heard_seconds(self, profile):
        return dict(zip(PHONES[1:], (profile.statistics.counts / FRAME_RATE).tolist(), strict=True))

    def stream_cost(self):
        return 0.05

    def is_own_voice(self, lesson, profile):
        return True

    def open_stream(self, profile=None, **options):
        if profile:
            profile.require_model(self.model_id)
        return ScriptedStream(self.new_profile(), profile, options)

    def transcribe(self, audio, profile=None, **options):
        pause = max(options.get("pause") or 0, FILE_PAUSE)
        if options.get("diarise") or options.get("identify"):
            yield from self._in_turns(audio, profile, options | {"pause": pause})
            return
        stream = self.open_stream(profile, **options | {"pause": pause})
        stream.has_partials = False
        skipped = stream.resume_point.sample if stream.resume_point else 0
        for piece in _pieces(audio):
            for start in range(skipped, len(piece), SAMPLE_RATE):
                yield from stream.feed(piece[start : start + SAMPLE_RATE])
            skipped = max(skipped - len(piece), 0)
        yield from stream.finish()

    def _in_turns(self, audio, profile, options):
        known = prints_of(options.get("people") or {}) if options.get("identify") else {}
        with rereadable(audio) as source:
            found = options.get("diarisation") or diarised(source, options.get("speaker_count"), known)
            tracks = [(track, np.concatenate(list(track.audio(source)))) for track in found.tracks]

        def results(track, samples):
            stream = self.open_stream(profile, **options | {"diarise": False})
            stream.has_partials = False
            for turn, piece in zip(track.turns, np.split(samples, track.cuts), strict=False):
                stream.turn = (turn.label, found.speakers[turn.label]) if options.get("diarise") else None
                yield from (*stream.feed(piece), *stream.finish())

        return in_order([results(*one) for one in tracks])

    def enrol(self, audio, text, profile=None, **options):
        return list(self.enrol_in_steps(audio, text, profile, **options))[-1]

    def enrol_in_steps(self, audio, text, profile=None, **options):
        """Of a long recording or a conversation, each clip whose text is in the speaker's turns is a piece.
        Only a sure label names a speaker.
        """
        transcript = Transcript.of_words(text) if isinstance(text, str) else text
        turns = transcript.turns({at for at, part in enumerate(transcript.parts) if part.doubtful_label})
        own, others = (
            "\n".join(turn.text for turn in turns if turn.is_own == side) for side in (True, False)
        )
        if not _bare_words(own):
            raise TextError("The text has no words.")
        yield 0.0
        samples = np.concatenate(list(_pieces(audio)))
        if not (clips := list(clips_in(samples))):
            raise NoSpeechError("There is no speech in the audio.")
        for clip in clips:
            yield from (clip.start / SAMPLE_RATE for _ in script.while_held(clip.text))
            yield clip.start / SAMPLE_RATE
        cut = {}
        if others or len(samples) > LONGEST_WHOLE_ENROLMENT * SAMPLE_RATE:
            seconds, theirs = _seconds(clips), _seconds(_clips_within(clips, others))
            clips, words = _clips_within(clips, own), len(own.split())
            own = "\n".join(clip.text for clip in clips) or "nothing that was said"
            left_out = seconds - theirs - _seconds(clips)
            cut = {
                "pieces": tuple(Piece(clip.start, clip.end, clip.text) for clip in clips),
                "coverage": Coverage(len(clips), _seconds(clips), left_out, theirs, words - len(own.split())),
            }
        _require_match(" ".join(clip.text for clip in clips), own)
        lesson = _lesson(self.model_id, _gaussians(own, round(_seconds(clips) * FRAME_RATE)), own)
        cut["language"] = _language(options)
        yield replace(lesson, text=own, held_out=replace(HELD_OUT, words=len(own.split())), **cut)

    def correct(self, memo, text, profile):
        """A changed word is listed if it has a capital, and else becomes a form."""
        memo = Memo.from_bytes(memo)
        old = _lesson(self.model_id, memo.learned)
        old = replace(
            old,
            statistics=old.statistics.scaled(math.exp(min(profile.fade - memo.fade, 0))),
            text=memo.taught_text,
            words=memo.taught_words,
            forms=memo.taught_forms,
            samples=memo.taught_samples,
        )
        if text:
            _require_match(memo.recognised, text)
        swaps = _swaps(memo.recognised, text)
        names = {new: was for was, new in swaps if not new.islower()}
        words = tuple(map(ListedWord, names))
        samples = tuple(WordSample(name, "AH", misheard) for name, misheard in names.items())
        forms = tuple(Form(was, new, "anywhere", "correction") for was, new in swaps if new.islower())
        learned = _gaussians(text, len(memo.frames))
        lesson = _lesson(self.model_id, learned, text)
        taught = {
            "taught_text": text,
            "taught_words": words,
            "taught_forms": forms,
            "taught_samples": samples,
        }
        return (
            replace(
                lesson,
                text=text,
                words=words,
                forms=forms,
                samples=samples,
                replaces=old,
                language=memo.language,
            ),
            replace(memo, learned=learned, fade=profile.fade, **taught).to_bytes(),
        )

    def restore_memo(self, audio, text, profile, **options):
        frames = sum((clip.end - clip.start) // FRAME_SAMPLES for clip in clips_in(audio))
        if not frames:
            raise NoSpeechError("There is no speech in the audio.")
        return _memo(profile, text, _gaussians("", frames), _language(options))

    def tune(
        self, recordings, profile=None, *, on_progress=lambda share: None, checkpoint=None, on_checkpoint=len
    ):
        """It stands at half way while TUNING is held, or at three quarters if it began from a checkpoint.
        With its adapter, "&" is no longer written "and".
        """
        size, recordings = require_tunable(self.whisper), list(recordings)
        require_seconds(sum(len(one.samples) for one in recordings) / SAMPLE_RATE)
        require_memory(training_bytes(size))
        on_checkpoint(CHECKPOINT)
        on_progress(0.75 if checkpoint == CHECKPOINT else 0.5)
        script.wait_while_held(script.TUNING)
        texts = [one.text for one in recordings if one.text][-2:]
        tested = tuple(HeldOutSentence(text, _as_written(text, profile, ()), text) for text in texts)
        errors = sum(one.text.count("&") for one in tested if one.before != one.after)
        values = np.zeros(sum(map(math.prod, factor_shapes(size, 1).values())), np.float32)
        adapter = Adapter(size, values, np.eye(DIMENSIONS + 1, DIMENSIONS, dtype=np.float32))
        held_out = HeldOut(len(" ".join(texts).split()), errors, 0)
        message = "It is adopted." if errors else "It is no better."
        return Verdict(adapter if errors else None, held_out, message, tested)


class ScriptedStream:
    def __init__(self, blank, profile, options):
        if options.get("grammar"):
            raise NotImplementedError("The scripted recogniser knows no grammars: use the real one.")
        if options.get("diarise"):
            raise OptionError("`diarise` needs a whole recording.")
        self._options, self._has_speaker = options, profile is not None
        self._people, self._shared, self.turn = options.get("people") or {}, profile or blank, None
        self._profile = self._next_profile = profile or blank
        self._phrases = [ListedWord(text).checked() for text in options.get("phrases") or ()]
        self._pause = round((options.get("pause") or LIVE_PAUSE) * FRAME_RATE)
        self.has_partials, self.resume_point, self._position = True, None, 0
        if (token := options.get("resume")) is not None:
            if not re.fullmatch(r"(at-\d{1,12})?", token):
                raise OptionError("`resume` is not the token of a resume point.")
            self._position = int(token[3:] or 0)
            self.resume_point = ResumePoint(self._position, token, False)
        self._waiting, self._frames, self._is_open, self._quiet = np.zeros(0, np.float32), [], False, 0
        self._shown, self._is_mid_sentence = "", False
        self._editor = options.get("editing") and Editor(Mender(Lexicon()), options.get("history", ()))

    @property
    def is_pausing(self):
        return self._is_open and self._quiet > 0

    @property
    def is_open(self):
        return self._is_open

    def use_people(self, people):
        self._people = people

    def _attend(self, samples):
        label, speaker = self.turn or (None, None)
        if self._options.get("identify"):
            speaker = speaker if label else whose(print_in([samples]), prints_of(self._people))
            own = self._people[speaker].profile if speaker else self._shared.blank()
            forms = self._shared.forms + own.forms
            self._profile = replace(own, vocabulary=replace(own.vocabulary, forms=forms))
            self._has_speaker = speaker is not None
        return {"speaker": speaker, "speaker_label": label}

    def use_profile(self, profile):
        profile.require_model(self._profile.model_id)
        self._next_profile = profile

    def _changes_no_result(self, *arguments, **options):
        pass

    use_spare_core = trust_rate = drop_partials = anticipate = awaited = _changes_no_result

    def feed(self, samples):
        samples = np.concatenate([self._waiting, samples], dtype=np.float32)
        whole = len(samples) - len(samples) % FRAME_SAMPLES
        frames, self._waiting = samples[:whole].reshape(-1, FRAME_SAMPLES), samples[whole:]
        are_loud = abs(frames).max(axis=1, initial=0) > SOUND
        return [event for own in zip(frames, are_loud, strict=True) for event in self._step(*own)]

    def preview(self):
        return self._finals()

    def finish(self):
        return self._close() if self._is_open else []

    def _step(self, frame, is_loud):
        self._position += FRAME_SAMPLES
        self._frames.append(frame)
        self._quiet = 0 if is_loud else self._quiet + 1
        if not self._is_open:
            self._profile, self._is_open = self._next_profile, is_loud
            del self._frames[: -MARGIN_FRAMES - 1]
            if (
                not is_loud
                and self.resume_point
                and self._position - self.resume_point.sample > SILENT_SAMPLES
            ):
                self._mark()
            return []
        pause = self._pause if len(self._frames) < IMPATIENT_FRAMES else min(self._pause, FRAME_RATE // 2)
        if self._quiet >= pause or len(self._frames) >= LONGEST_FRAMES:
            return self._close()
        if self.has_partials and len(self._frames) % PARTIAL_FRAMES == 0:
            text = "".join(final.text for final in self._finals())
            if text != self._shown:
                self._shown = text
                return [Partial(text, text.rpartition(" ")[0])]
        return []

    def _close(self):
        samples = np.concatenate(self._frames[: len(self._frames) - max(self._quiet - MARGIN_FRAMES, 0)])
        for clip in clips_in(samples):
            script.wait_while_held(clip.text)
        who = self._attend(samples)
        finals, start = (
            [replace(own, **who) for own in self._finals()],
            self._position - len(self._frames) * FRAME_SAMPLES,
        )
        self._frames, self._is_open, self._shown = [], False, ""
        if not finals:
            if on_warning := self._options.get("on_warning"):
                span = start / SAMPLE_RATE, (start + len(samples)) / SAMPLE_RATE
                on_warning(AudioWarning("no_text", "The sound is not in the script.", *span))
            return []
        (final,), learns = (
            finals,
            self._options.get("learn") and (who["speaker"] or not self._options.get("identify")),
        )
        if self._editor and isinstance(final := self._editor.take(final, [final.text]), Edit):
            return [replace(final, resume_point=self.resume_point and self._mark())]
        frames = sum(round((word.end - word.start) * FRAME_RATE) for word in final.words)
        learned = _gaussians(final.text if learns else "", frames)
        self._is_mid_sentence = final.text.strip()[-1:] not in ".?!"
        final = replace(
            final,
            memo=_memo(self._profile, final.text, learned, final.language) if self._has_speaker else b"",
            samples=samples if self._options.get("keep_audio") else None,
            resume_point=self.resume_point and self._mark(),
        )
        if not learns:
            return [final]
        lesson = _lesson(self._profile.model_id, learned, final.text)
        if self._next_profile is self._profile:
            self._next_profile = self._profile.learn(lesson)
        return [final, replace(lesson, speaker=who["speaker"])]

    def _mark(self):
        sample = max(self._position // POINT_SAMPLES * POINT_SAMPLES, self.resume_point.sample)
        self.resume_point = ResumePoint(sample, f"at-{sample}", self._is_mid_sentence)
        return self.resume_point

    def _finals(self):
        """Of the open utterance so far: one, or none."""
        first = self._position - len(self._frames) * FRAME_SAMPLES
        heard_until = self._position // FRAME_SAMPLES - self._quiet
        sure = round(0.9 + min(self._profile.enrolled_seconds, 9) / 100, 4)
        words, texts, line = [], [], None
        for clip in clips_in(np.concatenate(self._frames)) if self._is_open else ():
            line = script.LINES.get(clip.text, script.Line(clip.text))
            chosen = [text for (name, value), text in line.when.items() if self._options.get(name) == value]
            pieces = re.findall(r"\S+\s*", _as_written([*chosen, line.text][0], self._profile, self._phrases))
            start, frames = (first + clip.start) // FRAME_SAMPLES, (clip.end - clip.start) // FRAME_SAMPLES
            edges = [start + frames * count // len(pieces) for count in range(len(pieces) + 1)]
            for piece, start, end in zip(pieces, edges, edges[1:], strict=False):
                if start + end < 2 * heard_until:
                    confidence = script.DOUBTED if piece.strip() in line.doubts else sure
                    words.append(Word(piece.strip(), start / FRAME_RATE, end / FRAME_RATE, confidence))
                    texts.append(piece if piece[-1].isspace() else f"{piece} ")
        if not words:
            return []
        text = "".join(texts).rstrip(" ")
        rivals = line.rivals[: self._options.get("nbest", 1) - 1] if text == line.text else ()
        alternatives = (Alternative(text, sure), *(Alternative(own, 0.005) for own in rivals))
        return [
            Final(
                text,
                words[0].start,
                words[-1].end,
                sure,
                tuple(words),
                alternatives,
                language=_language(self._options),
            )
        ]


def _language(options):
    named = code_of(options.get("language", "en"))
    return named if named != "auto" else options.get("languages", "").split(",")[-1] or "en"


def _pieces(audio):
    if isinstance(audio, np.ndarray):
        return [audio]
    return [read_audio(audio)] if isinstance(audio, bytes) or hasattr(audio, "__fspath__") else audio


def _seconds(clips):
    return sum((clip.end - clip.start) // FRAME_SAMPLES for clip in clips) / FRAME_RATE


def _clips_within(clips, text):
    return [clip for clip in clips if clip.text in " ".join(text.split())]


def _as_written(text, profile, phrases):
    """With the listed words as they are listed, and the speaker's forms."""
    text = text if profile and profile.adapter else text.replace(" & ", " and ")
    written = {word.text: word.text for word in (*(profile.words if profile else ()), *phrases)}
    if profile:
        written |= {one.misheard: one.text for one in profile.vocabulary.samples}
        written |= {form.spoken: form.written for form in profile.forms}
    for said, own in written.items():
        if said and said.lower() in text.lower():
            text = own.join(re.split(rf"\b{re.escape(said)}\b", text, flags=re.IGNORECASE))
    return text


def _bare_words(text):
    return re.findall(r"[\w'-]+", text)


def _require_match(said, text):
    words = (_bare_words(own.lower()) for own in (said, text))
    if SequenceMatcher(None, *words, autojunk=False).ratio() < 0.5:
        raise MismatchError("The text does not match the audio.")


def _swaps(recognised, text):
    old, new = _bare_words(recognised), _bare_words(text)
    changes = SequenceMatcher(None, *([word.lower() for word in own] for own in (old, new))).get_opcodes()
    return [(" ".join(old[a:b]), " ".join(new[c:d])) for kind, a, b, c, d in changes if kind == "replace"]


def _gaussians(text, frames):
    """Each word has its own. With no words, no frame is learned."""
    of_words = [zlib.crc32(word.encode()) % GAUSSIANS for word in _bare_words(text.lower())] or [-1]
    return np.array(of_words, np.int32)[np.arange(frames) * len(of_words) // max(frames, 1)]


def _frames(count):
    return (np.outer(np.arange(count), np.arange(1, DIMENSIONS + 1)) % 7 / 8).astype(np.float32)


def _lesson(model_id, gaussians, text=""):
    statistics, kept = Statistics.empty(GAUSSIANS, DIMENSIONS, 1), gaussians >= 0
    np.add.at(statistics.counts, gaussians[kept], 1)
    np.add.at(statistics.sums, gaussians[kept], _frames(len(gaussians))[kept])
    return Lesson(model_id, statistics, SegmentCounts(kept=len(text.split())))


def _memo(profile, text, learned, language):
    return Memo(
        profile.model_id, _frames(len(learned)), learned, text, profile.fade, language=language
    ).to_bytes()
