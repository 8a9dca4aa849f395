from idiolect_engine.teaching.anchors import anchors


def words(first, end):
    return [f"w{number}" for number in range(first, end)]


def test_long_passages_that_either_side_lacks_cost_nothing():
    heard, written = words(100, 400) + words(0, 20), words(0, 20) + words(500, 900)
    assert anchors(heard, written) == [(300 + at, at) for at in range(20)]


def test_a_word_or_two_in_common_anchor_nothing():
    assert anchors(list("xabycdez"), list("pabqcder")) == [(4, 4), (5, 5), (6, 6)]


def test_a_word_that_was_said_once_anchors_one_of_two():
    heard, written = list("abcXdef"), list("abcXXdef")
    assert [place for _, place in anchors(heard, written)] == [0, 1, 2, 3, 5, 6, 7]


def test_a_text_that_repeats_itself_is_followed_in_order():
    written = words(0, 10) * 100
    heard = [word if at % 50 != 25 else "other" for at, word in enumerate(written)]
    assert anchors(heard, written) == [(at, at) for at in range(1000) if at % 50 != 25]
