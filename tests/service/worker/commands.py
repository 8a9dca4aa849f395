"""The real command, with the smallest model that can be tuned."""

import subprocess

from tests.service.processes import IDIOLECT, environment
from tests.speech import synthesise, wav


def idiolect(store_url, *arguments, status=0):
    settings = environment(IDIOLECT_STORE=store_url, IDIOLECT_MODEL="tiny")
    result = subprocess.run([*IDIOLECT, *map(str, arguments)], env=settings, capture_output=True, text=True)
    assert result.returncode == status, result.stderr
    return result.stdout + result.stderr * status


def manifest(folder, texts):
    for number, text in enumerate(texts):
        (folder / f"{number}.wav").write_bytes(wav(synthesise(text)))
    rows = "".join(f"{number}.wav\t{text}\n" for number, text in enumerate(texts))
    (folder / "manifest.tsv").write_text(f"path\ttext\n{rows}")
    return folder / "manifest.tsv"
