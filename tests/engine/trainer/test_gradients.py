"""The trainer's backward pass, against PyTorch's through a plain Whisper."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from idiolect_engine.acoustic.model import Model
from idiolect_engine.trainer.example import Example, TargetWord, target_of
from idiolect_engine.trainer.frame_loss import NO_LABEL, frame_loss
from idiolect_engine.trainer.frozen import freeze
from idiolect_engine.trainer.layers import Layers
from idiolect_engine.trainer.network import add_gradient, decode, encode
from idiolect_engine.whisper.adapter import factors_in
from idiolect_engine.whisper.custom.checkpoint import open_whisper
from idiolect_engine.whisper.encoder import Encoder, encoder_input
from idiolect_engine.whisper.encoder_graph import feature_taps
from idiolect_engine.whisper.prepare import load_weights, size_of
from idiolect_engine.whisper.sizes import shape_of
from idiolect_engine.whisper.text_decoder import TextDecoder
from tests.checkpoints import write_random
from tests.speech import synthesise
from tests.tuning_speech import random_adapter

torch = pytest.importorskip("torch")
F = torch.nn.functional

SAID, WRITTEN = "Please bring me a glass of cold water.", "Fleas sing me a class of quixotic water."
FRAME_WEIGHT = 0.05


class PlainWhisper:
    def __init__(self, whisper, factors):
        weights, self.shape = load_weights(whisper), shape_of(size_of(whisper))
        self.heads, self.output_layer = weights.heads, torch.from_numpy(weights.output_layer)
        self.weights = {name: torch.from_numpy(array) for name, array in weights.items()}
        self.factors = {name: torch.tensor(array, requires_grad=True) for name, array in factors.items()}

    def linear(self, x, name):
        added = x @ self.factors[f"{name}.down"] @ self.factors[f"{name}.up"]
        return F.linear(x, self.weights[f"{name}.weight"], self.weights.get(f"{name}.bias")) + added

    def norm(self, x, name):
        return F.layer_norm(x, x.shape[1:], self.weights[f"{name}.weight"], self.weights[f"{name}.bias"])

    def attention(self, x, name, mask, memory=None):
        normed = self.norm(x, f"{name}_layer_norm")
        sources = {"q": normed} | dict.fromkeys("kv", normed if memory is None else memory)
        heads = [
            self.linear(own, f"{name}.{kind}_proj").unflatten(1, (self.heads[name[:7]], -1)).transpose(0, 1)
            for kind, own in sources.items()
        ]
        attended = F.scaled_dot_product_attention(*heads, attn_mask=mask)
        return x + self.linear(attended.transpose(0, 1).flatten(1), f"{name}.out_proj")

    def feed_forward(self, x, layer):
        hidden = F.gelu(self.linear(self.norm(x, f"{layer}.final_layer_norm"), f"{layer}.fc1"))
        return x + self.linear(hidden, f"{layer}.fc2")

    def encode(self, audio):
        x, taps = torch.tensor(audio.mel), []
        for name, stride in (("encoder.conv1", 1), ("encoder.conv2", 2)):
            x = F.gelu(F.conv1d(x, self.weights[f"{name}.weight"], self.weights[f"{name}.bias"], stride, 1))
        x = x[0].T[audio.rows] + self.weights["encoder.embed_positions.weight"][audio.positions]
        for index in range(self.shape.encoder_layers):
            layer = f"encoder.layers.{index}"
            x = self.feed_forward(
                self.attention(x, f"{layer}.self_attn", torch.tensor(audio.bias)[None]), layer
            )
            if index in feature_taps(self.shape.encoder_layers):
                taps.append(F.layer_norm(x, x.shape[1:]))
        return self.norm(x, "encoder.layer_norm"), torch.hstack(taps)

    def token_loss(self, states, bias, target, decoder):
        embeddings, tokens = torch.tensor(decoder.embeddings.astype(np.float32)), torch.tensor(target.tokens)
        x = embeddings[tokens[:-1]] + self.weights["decoder.embed_positions.weight"][: len(tokens) - 1]
        for index in range(self.shape.decoder_layers):
            layer = f"decoder.layers.{index}"
            x = self.attention(x, f"{layer}.self_attn", torch.ones(len(x), len(x), dtype=bool).tril())
            x = self.attention(x, f"{layer}.encoder_attn", torch.tensor(bias)[None], states)
            x = self.feed_forward(x, layer)
        logits = self.norm(x, "decoder.layer_norm") @ self.output_layer[decoder.vocabulary].T
        losses = F.cross_entropy(logits, tokens[1:].clamp(max=decoder.end).long(), reduction="none")
        return losses @ torch.tensor(target.weights[1:])


def plain_frame_loss(model, states, features):
    weights = {name: torch.tensor(array) for name, array in model.head.weights.items()}

    def linear(x, name):
        return F.linear(x, weights[f"{name}.weight"], weights[f"{name}.bias"])

    hidden = F.relu(linear(features[: len(states)], "input") + weights["condition"][0])
    for index, gap in enumerate((1, 3)):
        narrow = F.pad(linear(hidden, f"narrow.{index}"), (0, 0, gap, gap))
        spliced = torch.hstack([narrow[shift : shift + len(hidden)] for shift in (0, gap, 2 * gap)])
        hidden = hidden + F.relu(linear(spliced, f"widen.{index}"))
    mixtures, is_labelled = model.mixtures, states != NO_LABEL
    gaussians = torch.distributions.Normal(
        torch.tensor(mixtures.means), torch.tensor(mixtures.variances).sqrt()
    )
    scores = gaussians.log_prob(linear(hidden, "output")[is_labelled, None]).sum(dim=2)
    scores = (scores + torch.tensor(mixtures.log_weights + model.priors.log_frequencies)).log_softmax(dim=1)
    is_right = torch.tensor(model.family == model.tying.parents()[states[is_labelled], None])
    return -FRAME_WEIGHT * scores.masked_fill(~is_right, -torch.inf).logsumexp(dim=1).sum()


def exact_product(matrix, bias):
    return lambda x, narrow, up: x @ matrix.T + (0 if bias is None else bias) + narrow @ up


def case(whisper):
    """The arguments of `add_gradient`, and the loss and gradient that PyTorch finds for them."""
    encoder, decoder, samples = Encoder(whisper), TextDecoder(whisper), synthesise(SAID)
    words = tuple(TargetWord(word, teaches=word != "class") for word in WRITTEN.split())
    audio = encoder_input(samples, bands=encoder.bands)
    target = target_of(Example(samples, words, np.zeros(0)), decoder, "Hello.")
    plain = PlainWhisper(whisper, random_adapter(size_of(whisper)).factors)
    encoded, features = plain.encode(audio)
    loss, of_frames = plain.token_loss(encoded, audio.bias, target, decoder), None
    if whisper in ("tiny", "base"):  # which have a head
        model = Model.load(whisper)
        frames = model.head.project(encoder.encode(samples).features, streaming=False)
        states = np.argsort(model.mixtures.state_scores(frames))[:, -3]  # likely, but with something to learn
        states[10:20] = NO_LABEL
        loss = loss + plain_frame_loss(model, states, features)
        of_frames = partial(frame_loss, model, states, FRAME_WEIGHT)
    loss.backward()
    gradients = {name: factor.grad.numpy() for name, factor in plain.factors.items()}
    return decoder, (audio, target, of_frames), loss.item(), gradients


def our_layers(whisper, decoder, *product):
    adapter = random_adapter(size_of(whisper))
    gradients = factors_in(np.zeros_like(adapter.values), adapter.whisper)
    return Layers(freeze(whisper, decoder, *product), adapter.factors, gradients)


def assert_gradients_are_pytorchs(whisper):
    decoder, arguments, loss, expected = case(whisper)
    layers = our_layers(whisper, decoder, exact_product)
    assert add_gradient(layers, *arguments) == pytest.approx(loss, rel=1e-3)
    for name, gradient in expected.items():
        assert np.linalg.norm(layers.gradients[name] - gradient) < 0.003 * np.linalg.norm(gradient), name


@pytest.mark.parametrize(
    ("size", "most_kept"), [("tiny", 0), ("base", 10**9), pytest.param("small", 0, marks=pytest.mark.slow)]
)
def test_every_factors_gradient_is_pytorchs(size, most_kept, monkeypatch):
    monkeypatch.setattr("idiolect_engine.trainer.layers.MOST_KEPT_SHARES", most_kept)
    monkeypatch.setattr("idiolect_engine.trainer.network.KEPT_FRAMES", most_kept)
    assert_gradients_are_pytorchs(size)


def test_so_it_is_in_a_checkpoint_whose_stacks_differ_as_turbos_do(tmp_path):
    odd = {"encoder_layers": 3, "num_mel_bins": 128, "decoder_attention_heads": 4, "decoder_ffn_dim": 24}
    assert_gradients_are_pytorchs(open_whisper(write_random(tmp_path, **odd)))


def test_in_int8_the_loss_is_near_and_no_factors_gradient_is_turned_aside():
    decoder, arguments, loss, expected = case("tiny")
    int8, exact = our_layers("tiny", decoder), our_layers("tiny", decoder, exact_product)
    assert add_gradient(int8, *arguments) == pytest.approx(loss, rel=0.05)
    # With the exact forward pass, as rounding there moves the point at which the gradient is taken.
    add_gradient(replace(exact, frozen=replace(exact.frozen, backward=int8.frozen.backward)), *arguments)
    for name, gradient in expected.items():  # the worst is near a quarter, by the processor's rounding
        assert np.linalg.norm(exact.gradients[name] - gradient) < 0.3 * np.linalg.norm(gradient), name


def test_the_adapter_that_is_served_is_the_one_that_was_trained():
    decoder, (audio, *_), *_ = case("tiny")
    adapter = random_adapter("tiny", spread=0.03)
    layers = Layers(freeze("tiny", decoder, exact_product), adapter.factors, {})
    states, _, _ = encode(layers, audio)
    chances, _ = decode(layers, states, audio.bias, np.array(decoder.prompt()))

    def distances(encoder, text_decoder):
        encoded = encoder.encode(synthesise(SAID))
        (served,) = text_decoder.tree(encoded).next_log_probabilities([()])
        likely = np.argsort(chances[-1])[-200:]
        return np.linalg.norm(encoded.states - states), np.std(served[likely] - np.log(chances[-1, likely]))

    encoder = Encoder("tiny")
    adapted = distances(encoder.adapted(adapter.factors), decoder.adapted(adapter.factors))
    assert adapted[0] < distances(encoder, decoder)[0] / 2
    assert adapted[1] < distances(encoder.adapted(adapter.factors), decoder)[1] / 2
