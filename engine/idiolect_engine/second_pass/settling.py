"""Which words were said: the two passes' disputes are settled, and the speaker's listed words are heard."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from idiolect_engine.second_pass.combination import combine
from idiolect_engine.second_pass.confusion_network import ConfusionNetwork, chosen_tokens
from idiolect_engine.second_pass.final_text import timed_words
from idiolect_engine.second_pass.first_pass import FirstPass
from idiolect_engine.second_pass.hearing import Settled, as_heard, favoured_places
from idiolect_engine.second_pass.spotting import with_listed_words, with_numbers_apart
from idiolect_engine.second_pass.writer import Proposal
from idiolect_engine.text.style import styled
from idiolect_engine.text.token import bare_tokens

Propose = Callable[[Sequence[str], Sequence[str]], Proposal]  # takes the stack's words, and those to favour


def settle(first_pass: FirstPass, propose: Propose, is_mid_sentence: bool) -> Settled:
    own = first_pass.dictation.own_words
    proposal = propose(first_pass.words, own.favoured if own else ())
    settled = _combined(first_pass.with_room_for(proposal.best), proposal, is_mid_sentence)
    if own and settled.words:
        apart = _retimed(with_numbers_apart(*settled), settled)
        if (spotted := with_listed_words(*apart)) is not apart.network:
            settled = _retimed(spotted, settled)
    if own and favoured_places(settled, own):
        plain = settled.network.first_pass.without_list()
        witness = _combined(plain, propose(plain.words, ()) if own.favoured else proposal, is_mid_sentence)
        network, changed = as_heard(settled, witness, own)
        settled = _retimed(network, settled)
        for at, token in enumerate(chosen_tokens(settled.network)):
            if id(token) in changed:
                settled.words[at] = replace(settled.words[at], changed_by="list", heard=changed[id(token)])
    stretch = settled.network.first_pass.stretch
    words = [replace(word, start=word.start // stretch, end=word.end // stretch) for word in settled.words]
    return Settled(settled.network, words)


def _combined(first_pass: FirstPass, proposal: Proposal, is_mid_sentence: bool) -> Settled:
    """If the audio has no room for the text that the passes settle on, the stack's text stands."""
    network = combine(first_pass, proposal)
    if not (timed := timed_words(network)) and first_pass.words:
        stacks = styled(bare_tokens(first_pass.words), [], not is_mid_sentence, proposal.scorer)
        network = combine(first_pass, replace(proposal, best=stacks))
        timed = timed_words(network)
    return Settled(network, timed or [])


def _retimed(changed: ConfusionNetwork, settled: Settled) -> Settled:
    """The changed network with its words, unless the audio has no room for them."""
    timed = changed is not settled.network and timed_words(changed)
    return Settled(changed, timed) if timed else settled
