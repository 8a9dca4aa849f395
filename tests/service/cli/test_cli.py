import json
import os
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from types import SimpleNamespace

import pytest
import soxr
import typer

from idiolect_client import sources
from idiolect_client.subtitles import to_srt, to_vtt
from idiolect_service.cli import app
from idiolect_service.stores import Step, open_store
from tests.scripted.recogniser import ScriptedRecogniser
from tests.service.calls import (
    GRAMMAR,
    LETTER,
    NEAR_GRAMMAR,
    OTHER_SENTENCE,
    SENTENCE,
    UNRELATED_TEXT,
    dictation,
    two_utterances,
)
from tests.service.processes import IDIOLECT, environment, failed_start
from tests.service.teaching import (
    damaged,
    overwrite,
    stored_bytes,
)
from tests.speech import pcm, synthesise, wav

both_ways = pytest.mark.parametrize("way", ["in process", "with a server"])
on_the_real_model = pytest.mark.parametrize("is_real", [True], ids=["real"])
with_a_server = pytest.mark.parametrize("way", ["with a server"])


def record(path, spoken, text=None):
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(wav(synthesise(spoken)))
    path.with_suffix(".txt").write_text(text or spoken)


def write_manifest(folder, *rows):
    lines = ["id\tspeaker\tpath\ttext"]
    for number, (speaker, text) in enumerate(rows):
        record(folder / f"{number}.wav", text)
        lines.append(f"{number}\t{speaker}\t{number}.wav\t{text}")
    (folder / "manifest.tsv").write_text("\n".join(lines))


def error_line(stderr):
    (line,) = stderr.splitlines()
    assert line.startswith("Error: ")
    return line


def test_help_imports_nothing_slow():
    result = subprocess.run(
        [*IDIOLECT, "serve", "--help"],
        env=environment(PYTHONPROFILEIMPORTTIME="1"),
        capture_output=True,
        text=True,
    )
    assert all(
        f"IDIOLECT_{name}" in result.stdout
        for name in ("HOST", "PORT", "STORE", "MODEL", "METHOD", "SECOND_PASS")
    )
    assert "typer" in result.stderr
    assert not [name for name in ("numpy", "fastapi") if name in result.stderr]


@on_the_real_model
def test_transcribe_prints_the_text(idiolect, tmp_path):
    record(tmp_path / "a.wav", SENTENCE)
    (line,) = idiolect("transcribe", "a.wav").out.splitlines()
    assert line == SENTENCE


@both_ways
def test_transcribe_goes_on_past_bad_files_and_fails(idiolect, tmp_path):
    record(tmp_path / "[a].wav", SENTENCE)
    output = idiolect("transcribe", "missing.wav", "[a].txt", "[a].wav", status=1)
    missing, not_audio = output.err.splitlines()
    assert "missing.wav" in missing
    assert "[a].txt" in not_audio
    name, text = output.out.split("\t")
    assert name == "[a].wav"
    assert text == f"{SENTENCE}\n"


@both_ways
def test_enrol_reports_refusals_and_counts_each_recording_once(idiolect, url, tmp_path):
    record(tmp_path / "clips/1.wav", SENTENCE, UNRELATED_TEXT)
    record(tmp_path / "clips/2.wav", OTHER_SENTENCE)
    output = idiolect("enrol", "ada", "clips")
    assert "1 learned, 0 already known, 1 refused" in output.out
    assert "1.wav" in output.err
    before = stored_bytes(url, "ada")

    (tmp_path / "clips").rename(tmp_path / "moved")
    assert "0 learned, 1 already known, 1 refused" in idiolect("enrol", "ada", "moved").out
    assert stored_bytes(url, "ada") == before

    (tmp_path / "moved/1.txt").write_text(SENTENCE)
    assert "1 learned, 1 already known, 0 refused" in idiolect("enrol", "ada", "moved").out
    assert open_store(url).load("ada").profile.version == 2
    assert idiolect("transcribe", "moved/1.wav", "--speaker", "ada").out == f"{SENTENCE}\n"


@both_ways
def test_enrol_fails_if_nothing_is_learned(idiolect, url, tmp_path):
    record(tmp_path / "clips/1.wav", SENTENCE, UNRELATED_TEXT)
    assert "No recording" in idiolect("enrol", "ada", "clips", status=1).err
    assert open_store(url).load("ada") is None


def test_enrol_takes_one_speaker_of_a_manifest(idiolect, url, tmp_path):
    write_manifest(tmp_path, ("ada", SENTENCE), ("bo", SENTENCE), ("bo", OTHER_SENTENCE))
    assert "--rows-of: 'ada', 'bo'" in error_line(idiolect("enrol", "cy", "manifest.tsv", status=1).err)
    assert "1 of 3" in idiolect("enrol", "ada", "manifest.tsv").err
    idiolect("enrol", "cy", "manifest.tsv", "--rows-of", "bo")
    assert [(one.speaker, one.version) for one in open_store(url).page("", 9)] == [("ada", 1), ("cy", 2)]


@both_ways
def test_speakers_are_listed_shown_and_deleted(idiolect, url):
    name = "[bold]Zoë :smile: " + "x" * 100
    assert json.loads(idiolect("speakers", "list", "--json").out) == {"speakers": []}
    profile = replace(ScriptedRecogniser().new_profile(), version=1, enrolled_seconds=1.0)
    open_store(url).update(name, lambda stored: profile, Step("enrolment"))
    shown = {"id": name, "model": profile.model_id, "profile_version": 1, "enrolled_seconds": 1.0}
    assert json.loads(idiolect("speakers", "show", name, "--json").out) == shown | {
        "accuracy": {"periods": [], "tunings": [], "missed_words": []},
        "held_out": None,
        "tuned": False,
    }
    assert json.loads(idiolect("speakers", "list", "--json").out) == {"speakers": [shown]}

    overwrite(url, name, damaged(stored_bytes(url, name)))
    assert name in idiolect("speakers", "list").out
    assert "damaged" in error_line(idiolect("speakers", "show", name, status=1).err)
    idiolect("speakers", "delete", name)
    assert open_store(url).page("", 9) == []


@both_ways
def test_a_word_list_is_set_shown_and_read_back(idiolect, url, tmp_path):
    (tmp_path / "words.csv").write_text("Word;Sounds like\r\nZoë;\r\nkubectl;cube control\r\n", "utf-16")
    idiolect("speakers", "words", "ada", "--set", "words.csv")
    listed = {"words": [{"text": "Zoë"}, {"text": "kubectl", "sounds_like": "cube control"}]}
    assert json.loads(idiolect("speakers", "words", "ada", "--json").out) == listed
    (tmp_path / "shown.txt").write_text(idiolect("speakers", "words", "ada").out)
    assert json.loads(idiolect("speakers", "words", "ada", "--set", "shown.txt", "--json").out) == listed
    assert open_store(url).load("ada").profile.version == 1


def test_a_folder_is_transcribed_with_its_subfolders(idiolect, tmp_path):
    record(tmp_path / "calls/1.wav", SENTENCE)
    record(tmp_path / "calls/old/1.wav", OTHER_SENTENCE)
    idiolect("transcribe", "calls", "-o", "out")
    assert [(tmp_path / "out" / name).read_text().strip() for name in ("1.txt", "old/1.txt")] == [
        SENTENCE,
        OTHER_SENTENCE,
    ]
    assert "holds no audio" in idiolect("transcribe", "out", status=2).err


@both_ways
def test_single_words_are_added_and_removed(idiolect, url):
    idiolect("speakers", "words", "ada", "--add", "kubectl", "--sounds-like", "cube control")
    idiolect("speakers", "words", "ada", "--add", "Zoë", "--add", "kubectl", "--add", "Bo")
    shown = idiolect("speakers", "words", "ada", "--remove", "Zoë").out
    assert shown == "text\tsounds_like\nkubectl\tcube control\nBo\n"
    assert "'Zoë' is not on" in idiolect("speakers", "words", "ada", "--remove", "Zoë", status=2).err


@both_ways
def test_a_profile_is_reset_rolled_back_exported_and_imported(idiolect, url, tmp_path):
    record(tmp_path / "clips/1.wav", SENTENCE)
    assert "without the profile" in idiolect("enrol", "ada", "clips").out
    idiolect("speakers", "export", "ada", "ada.idiolect")
    assert "ada.idiolect" in error_line(idiolect("speakers", "export", "ada", "ada.idiolect", status=1).err)
    idiolect("speakers", "import", "bo", "ada.idiolect")
    assert stored_bytes(url, "bo") == stored_bytes(url, "ada")
    assert "not an Idiolect profile" in idiolect("speakers", "import", "bo", "clips/1.txt", status=1).err

    assert "0.0 s" in idiolect("speakers", "reset", "ada").out
    assert "1 learned" in idiolect("enrol", "ada", "clips").out
    idiolect("speakers", "rollback", "ada", "1")
    assert "0, 1, 2, 3, 4" in error_line(idiolect("speakers", "rollback", "ada", "9", status=1).err)
    versions = json.loads(idiolect("speakers", "history", "ada", "--json").out)["versions"]
    assert [one["cause"] for one in versions] == ["rollback", "enrolment", "reset", "enrolment", "created"]
    assert "rollback" in idiolect("speakers", "history", "ada").out.splitlines()[1]


@on_the_real_model
@both_ways
def test_phrases_and_a_grammar_reach_the_engine(idiolect, tmp_path):
    write_manifest(tmp_path, ("ada", OTHER_SENTENCE), ("ada", SENTENCE))
    (tmp_path / "drinks.gram").write_text(GRAMMAR, "utf-16")
    assert idiolect("transcribe", "1.wav", "--phrase", "RiVer").out == f"{SENTENCE}\n".replace(
        "river", "RiVer"
    )
    output = idiolect("transcribe", "1.wav", "--grammar", "drinks.gram")
    assert output.out == "\n"
    assert "does not match" in output.err


@on_the_real_model
@both_ways
def test_a_grammars_strictness_reaches_the_engine(idiolect, tmp_path, pipe_in):
    record(tmp_path / "a.wav", OTHER_SENTENCE)
    (tmp_path / "hot.gram").write_text(NEAR_GRAMMAR)
    lenient = ["--grammar", "hot.gram", "--grammar-strictness", "0"]
    assert "does not match" in idiolect("transcribe", "a.wav", "--grammar", "hot.gram").err
    assert idiolect("transcribe", "a.wav", *lenient).out == "please bring me a glass of hot water\n"
    pipe_in((tmp_path / "a.wav").read_bytes())
    assert idiolect("listen", *lenient).out == "please bring me a glass of hot water\n"


@on_the_real_model
def test_evaluate_takes_a_strictness(idiolect, tmp_path):
    write_manifest(tmp_path, ("ada", OTHER_SENTENCE))
    (tmp_path / "hot.gram").write_text(NEAR_GRAMMAR)
    result = idiolect(
        "evaluate", "manifest.tsv", "--grammar", "hot.gram", "--grammar-strictness", "0", "--json"
    )
    assert json.loads(result.out)["wer_before"] == 1 / len(OTHER_SENTENCE.split())


@on_the_real_model
def test_evaluate_takes_a_grammar(idiolect, tmp_path):
    write_manifest(tmp_path, ("ada", OTHER_SENTENCE), ("ada", SENTENCE))
    (tmp_path / "drinks.gram").write_text(GRAMMAR)
    result = idiolect(
        "evaluate", "manifest.tsv", "--enrol-seconds", "4", "--grammar", "drinks.gram", "--json"
    )
    assert json.loads(result.out)["wer_after"] == 1


@on_the_real_model
def test_evaluate_scores_the_rows_after_the_enrolment(idiolect, tmp_path):
    write_manifest(tmp_path, ("ada", SENTENCE), ("ada", OTHER_SENTENCE))
    arguments = ["evaluate", "manifest.tsv", "--enrol-seconds", str(len(synthesise(SENTENCE)) / 16000)]
    result = json.loads(idiolect(*arguments, "--json").out)
    assert result["words"] == len(OTHER_SENTENCE.split())
    assert (result["wer_before"], result["wer_after"]) == (0, 0)
    assert [one["speaker"] for one in result["speakers"]] == ["ada"]
    assert idiolect(*arguments).out.splitlines()[-1].split()[-1] == f"{result['wer_after']:.1%}"


@on_the_real_model
@pytest.mark.parametrize(
    ("arguments", "naming"),
    [
        ("transcribe a.wav --speaker nobody", "nobody"),
        ("transcribe a.wav --model ./nowhere", "nowhere"),
        ("transcribe a.wav --method guesswork", "guesswork"),
        ("transcribe a.wav --technique iterate,guesswork", "'guesswork'"),
        ("transcribe a.wav --technique vts", "mfcc"),
        ("transcribe a.wav --language-model missing.lm", "missing.lm"),
        ("transcribe a.wav --dictionary missing.dict", "missing.dict"),
        ("enrol ada missing.tsv", "missing.tsv"),
        ("evaluate missing.tsv", "missing.tsv"),
        ("transcribe a.wav --grammar missing.gram", "missing.gram"),
        ("speakers delete nobody", "nobody"),
        ("speakers words nobody", "nobody"),
        ("speakers rollback nobody 1", "nobody"),
        ("speakers import ada missing.idiolect", "missing.idiolect"),
        ("speakers list --store profiles.db", "sqlite:///"),
        ("speakers list --url 127.0.0.1:8000", "http://"),
    ],
)
def test_an_error_is_one_line(idiolect, arguments, naming, tmp_path):
    record(tmp_path / "a.wav", SENTENCE)
    output = idiolect(*arguments.split(), status=1)
    assert naming in error_line(output.err)
    assert output.out == ""


def test_serve_reports_a_port_in_use(url):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        assert port in error_line(failed_start("--port", port, "--store", url))


@with_a_server
def test_transcribe_writes_json_and_subtitles(idiolect, tmp_path):
    (tmp_path / "a.b.wav").write_bytes(wav(two_utterances()))
    result = json.loads(idiolect("transcribe", "a.b.wav", "--format", "json").out)
    assert (result["file"], len(result["utterances"])) == ("a.b.wav", 2)
    assert idiolect("transcribe", "a.b.wav", "-f", "srt").out == to_srt(result["utterances"])
    assert idiolect("transcribe", "a.b.wav", "-f", "vtt", "-o", "out/new").out == ""
    assert (tmp_path / "out/new/a.b.vtt").read_text() == to_vtt(result["utterances"])


def test_a_folder_goes_on_where_it_stopped_and_gives_paragraphs(idiolect, tmp_path):
    (tmp_path / "in").mkdir()
    for name in "ab":
        (tmp_path / f"in/{name}.wav").write_bytes(wav(two_utterances()))
    assert idiolect("transcribe", "in/a.wav").out == f"{SENTENCE}\n\n{OTHER_SENTENCE}\n"
    assert idiolect("transcribe", "in").out.count("\n") == 2
    assert "--output-dir" in idiolect("transcribe", "in/a.wav", "-f", "docx", status=2).err
    idiolect("transcribe", "in/a.wav", "-f", "docx", "-o", "out")
    (tmp_path / "in/a.wav").write_bytes(b"not read again")
    assert "Skipped 1 of 2" in idiolect("transcribe", "in", "-f", "docx", "-o", "out").err
    assert sorted(file.name for file in (tmp_path / "out").iterdir()) == ["a.docx", "b.docx"]


def test_transcribe_replaces_no_file_unasked(idiolect, tmp_path):
    record(tmp_path / "a.wav", SENTENCE, "typed by hand")
    assert "--overwrite" in idiolect("transcribe", "a.wav", "-o", ".").err
    assert "both" in idiolect("transcribe", "a.wav", "b/a.mp3", "-o", ".", "--overwrite", status=2).err
    assert "--output-dir" in idiolect("transcribe", "a.wav", "b.wav", "-f", "srt", status=2).err
    assert (tmp_path / "a.txt").read_text() == "typed by hand"
    idiolect("transcribe", "a.wav", "-o", ".", "--overwrite")
    assert (tmp_path / "a.txt").read_text() == f"{SENTENCE}\n"


@with_a_server
def test_options_that_a_server_would_ignore_are_refused(idiolect):
    assert "--store" in idiolect("speakers", "list", "--store", "sqlite:///a.db", status=2).err
    assert "a.db" in idiolect("speakers", "list", "--store", "sqlite:///a.db", "--url", "").err


@with_a_server
def test_a_servers_command_imports_no_numpy_and_takes_a_pipe(url):
    result = subprocess.run(
        [*IDIOLECT, "transcribe", "/dev/stdin", "-f", "srt", "--url", os.environ["IDIOLECT_URL"]],
        env=environment(PYTHONPROFILEIMPORTTIME="1"),
        input=wav(synthesise(SENTENCE)),
        capture_output=True,
    )
    assert result.stdout.decode().split("\n", 2)[2].split() == SENTENCE.split(), result.stderr[-500:]
    assert b"idiolect_client" in result.stderr
    assert b"numpy" not in result.stderr


def test_every_command_that_a_server_can_do_takes_a_url():
    def without_url(group):
        for name, command in group.commands.items():
            if hasattr(command, "commands"):
                yield from without_url(command)
            elif not any("--url" in option.opts for option in command.params):
                yield name

    assert set(without_url(typer.main.get_command(app))) == {
        "serve",
        "worker",
        "evaluate",
        "backup",
        "restore",
        "copy",
        "trim",
        "rebuild",
    }


@pytest.fixture
def pipe_in(tmp_path, monkeypatch):
    with ExitStack() as files:

        def pipe_in(data):
            (tmp_path / "stdin").write_bytes(data)
            monkeypatch.setattr(
                sources, "STDIN", files.enter_context(open(tmp_path / "stdin", "rb")).fileno()
            )

        yield pipe_in


@both_ways
def test_listen_prints_each_utterance_and_learns(idiolect, url, pipe_in):
    pipe_in(wav(two_utterances()))
    first, second = idiolect("listen", "--speaker", "ada", "--sample-rate", "8000").out.splitlines()
    assert first == SENTENCE
    assert second == OTHER_SENTENCE
    assert open_store(url).load("ada").profile.version == 2

    pipe_in(soxr.resample(synthesise(SENTENCE), 16000, 48000).astype("<f4").tobytes())
    raw = ["--encoding", "f32le", "--sample-rate", "48000"]
    output = idiolect("listen", "--speaker", "ada", "--no-learn", "--json", *raw)
    *partials, final = map(json.loads, output.out.splitlines())
    assert {partial["type"] for partial in partials} == {"partial"}
    assert final["text"] == SENTENCE
    assert open_store(url).load("ada").profile.version == 2


@both_ways
def test_listen_explains_bad_input(idiolect, pipe_in):
    pipe_in(b"")
    assert "no audio" in error_line(idiolect("listen", status=1).err)
    assert "mp3" in error_line(idiolect("listen", "--encoding", "mp3", status=1).err)
    assert "nobody" in error_line(idiolect("listen", "--speaker", "nobody", "--no-learn", status=1).err)


@with_a_server
def test_ctrl_c_on_an_open_pipe_still_gives_the_last_words(url):
    command = [*IDIOLECT, "listen", "--json", "--url", os.environ["IDIOLECT_URL"]]
    with subprocess.Popen(
        command,
        env=environment(),
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as listening:
        listening.stdin.write(pcm(synthesise(SENTENCE)[:-4800]))
        listening.stdin.flush()
        assert json.loads(listening.stdout.readline())["type"] == "partial"
        listening.send_signal(signal.SIGINT)
        assert listening.wait(60) == 0
        last = json.loads(listening.stdout.readlines()[-1])
    assert (last["type"], SENTENCE.startswith(last["text"])) == ("final", True)


def sound_system(monkeypatch, *inputs):
    """Stands in for sounddevice, to have any list of devices. Its user speaks, then hits Ctrl-C."""
    devices = [{"name": name, "max_input_channels": 2, "default_samplerate": 44100.0} for name in inputs]

    def query_devices(device=None, kind=None):
        if kind is None:
            return devices
        if not (found := [one for one in devices if (device or "") in one["name"]]):
            raise ValueError("No input device matching")
        return found[0]

    @contextmanager
    def record(samplerate, blocksize, callback, **settings):
        samples = soxr.resample(synthesise(SENTENCE), 16000, samplerate)
        for start in range(0, len(samples), blocksize):
            callback(pcm(samples[start : start + blocksize]), blocksize, None, None)
        signal.getsignal(signal.SIGINT)(signal.SIGINT, None)
        yield SimpleNamespace(active=True)

    module = SimpleNamespace(query_devices=query_devices, RawInputStream=record, PortAudioError=RuntimeError)
    monkeypatch.setitem(sys.modules, "sounddevice", module)


@both_ways
def test_listen_records_the_microphone_at_its_own_rate(idiolect, monkeypatch):
    sound_system(monkeypatch, "Webcam", "USB headset")
    output = idiolect("listen", "--device", "USB")
    assert "Listening to USB headset" in output.err
    assert output.out == f"{SENTENCE}\n"


def test_listen_explains_a_missing_microphone(idiolect, monkeypatch):
    sound_system(monkeypatch, "Webcam")
    assert "0 (Webcam)" in error_line(idiolect("listen", "--device", "USB", status=1).err)
    sound_system(monkeypatch)
    assert "No microphone" in error_line(idiolect("listen", "--device", "default", status=1).err)


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere, sounddevice brings its own PortAudio")
def test_listen_explains_a_missing_portaudio(idiolect, monkeypatch):
    monkeypatch.delitem(sys.modules, "sounddevice", raising=False)
    monkeypatch.setattr("ctypes.util.find_library", lambda name: None)
    assert "libportaudio2" in error_line(idiolect("listen", "--device", "default", status=1).err)


@both_ways
def test_forms_are_added_shown_and_removed_and_settings_hold_for_dictation(idiolect, tmp_path):
    shown = idiolect("speakers", "forms", "ada", "--add", "my card", "[b]it\n").out
    assert shown.splitlines()[1].split() == ["my", "card", "[b]it\\n", "exact", "added"]
    assert json.loads(idiolect("speakers", "words", "ada", "--json").out)["forms"][0]["written"] == "[b]it\n"
    assert "no form with 'x'" in idiolect("speakers", "forms", "ada", "--remove", "x", status=2).err
    assert "has no forms" in idiolect("speakers", "forms", "ada", "--remove", "my card").err
    assert "spoken" in idiolect("speakers", "settings", "ada", "--punctuation", "spoken").out
    (tmp_path / "letter.wav").write_bytes(wav(dictation()))
    assert idiolect("transcribe", "letter.wav", "--speaker", "ada", "--fillers", "omit").out == f"{LETTER}\n"
