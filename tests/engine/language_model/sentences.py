from idiolect_engine.language_model.ngram import step


def sentence_log_probability(model, words):
    total, state = 0.0, model.start_state
    for word in (*words, model.end_word):
        log_probability, state = step(model, state, word)
        total += log_probability
    return total
