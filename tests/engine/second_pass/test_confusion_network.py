from hypothesis import given
from hypothesis import strategies as st

from idiolect_engine.second_pass.confusion_network import (
    Choice,
    ConfusionNetwork,
    Dispute,
    chosen_tokens,
    with_rival,
)
from idiolect_engine.second_pass.disputes import Anchor
from idiolect_engine.text.token import bare_tokens


def best_of(network):
    return chosen_tokens(network, [0] * len(network.disputes))


@given(st.lists(st.none() | st.tuples(st.integers(0, 2), st.integers(0, 3)), max_size=5), st.data())
def test_a_rival_takes_just_its_stretch_of_the_best_text(plan, data):
    tokens, anchors, disputes = [], [], []
    for place, sizes in enumerate(plan):
        if sizes:
            own, filling = (
                bare_tokens([f"{name}{place}{at}" for at in range(size)])
                for name, size in zip("wf", sizes, strict=True)
            )
            disputes.append(Dispute(len(tokens), len(tokens) + len(own), [Choice(filling, None)]))
            tokens += own
        anchors.append(Anchor(len(tokens), 0, 1))
        tokens += bare_tokens([f"a{place}"])
    network = ConfusionNetwork(None, None, [*tokens, *bare_tokens(["end"])], anchors, disputes)
    best, (rival,) = best_of(network), bare_tokens(["rival"])
    first = data.draw(st.integers(0, len(best) - 1))
    end = data.draw(st.integers(first + 1, len(best)))
    changed = with_rival(network, first, end, [rival], 1.0)
    assert best_of(changed) == [*best[:first], rival, *best[end:]]
    assert chosen_tokens(changed, [len(own.choices) - 1 for own in changed.disputes]) == best
    assert all(network.tokens[anchor.token] in best_of(changed) for anchor in changed.anchors)
