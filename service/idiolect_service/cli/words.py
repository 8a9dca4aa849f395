"""`idiolect speakers words`."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from idiolect_service.cli import options
from idiolect_service.cli.backend import opened_backend
from idiolect_service.cli.speakers import SpeakerId
from idiolect_service.cli.terminal import note


@options.taking(options.BACKEND, options.MODEL)
def words(
    context: typer.Context,
    speaker: SpeakerId,
    added: Annotated[
        list[str] | None,
        typer.Option(
            "--add", metavar="WORD", help="Add a word or phrase. May be repeated. Creates the speaker."
        ),
    ] = None,
    sounds_like: Annotated[
        str | None, typer.Option(metavar="TEXT", help="What the one word of --add sounds like.")
    ] = None,
    removed: Annotated[
        list[str] | None, typer.Option("--remove", metavar="WORD", help="Remove a word. May be repeated.")
    ] = None,
    file: Annotated[
        Path | None,
        typer.Option(
            "--set",
            metavar="FILE",
            help="Replace the speaker's own words with this file's. Learned words stay. Creates the speaker.",
        ),
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Show or change a speaker's word list.

    A file has a word or phrase on each line and, optionally, a tab and what it sounds like. A CSV file
    needs the headings text and sounds_like. Dragon's export as text is read too.
    """
    import idiolect_engine
    from idiolect_client import ListedWord
    from idiolect_engine.text_files import read_text
    from idiolect_service.formats.word_lists import format_word_list, parse_word_list

    if file and (added or removed):
        context.fail("Give either --set, or --add and --remove.")
    if sounds_like is not None and len(added or ()) != 1:
        context.fail("--sounds-like needs exactly one --add.")
    with opened_backend(context) as backend:
        if file:
            given = parse_word_list(read_text(file), str(file))
            listed = backend.set_words(speaker, [ListedWord(**vars(word)) for word in given])
        else:
            listed = backend.words(speaker) if removed or not added else []
        if missing := set(removed or ()) - {word.text for word in listed}:
            context.fail(f"{min(missing)!r} is not on the list of {speaker}.")
        if added or removed:
            new = [ListedWord(text, sounds_like) for text in added or ()]
            listed = backend.change_words(speaker, add=new, remove=removed or ())
        forms = backend.forms(speaker)
    if as_json:
        unsaid = {("sounds_like", None), ("source", "added")}
        shown = [dict(pair for pair in vars(word).items() if pair not in unsaid) for word in listed]
        typer.echo(json.dumps({"words": shown} | ({"forms": list(map(asdict, forms))} if forms else {})))
        return
    typer.echo(format_word_list(idiolect_engine.ListedWord(**vars(word)) for word in listed), nl=False)
    if learned := sum(word.source == "correction" for word in listed):
        note(f"Words that corrections taught: {learned}. --set keeps them, and --remove removes one.")
    if forms:
        note(f"Written forms: {len(forms)}. `idiolect speakers forms` shows them.")
