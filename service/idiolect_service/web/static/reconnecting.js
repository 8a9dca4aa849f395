// A stream of the microphone that outlasts its connection.

import { client } from "./state.js";

const PASSING = ["connection_failed", "shutting_down", "over_capacity", "idle_timeout"];
const RETRY_MILLISECONDS = 1000;
// A server that hears audio says something every few seconds. One that is only slow must still be let finish.
const LOST_MILLISECONDS = 10_000;
const DEAD_MILLISECONDS = 60_000;
const PASSED_SECONDS = 0.2; // of a resumed stream's audio, which the server takes to have heard
export const HELD_MINUTES = 15;

export class ReconnectingStream {
  /** The server is away, or does not answer. */
  isLost = false;
  /** Null while the microphone is on. Then "stopped", "unplugged" or "full". */
  ending = null;
  #microphone;
  #options;
  #onChange;
  #stream = null;
  #held = []; // the audio from the resume point on
  #first; // the number of the first sample that is held
  #end;
  #timers = [];
  #isAbandoned = false;
  #isRenewed = false;

  /**
   * The `history` of the options is a function. `from` is an earlier stream's `point`, to go on with its sentence.
   * `onChange` follows `isLost` and `ending`.
   */
  constructor(microphone, options, from, onChange) {
    const { sampleRate } = microphone;
    [this.#microphone, this.#onChange] = [microphone, onChange];
    this.#options = { ...options, sampleRate, resumable: true, resume: from?.token };
    this.#first = this.#end = Math.round((from?.seconds ?? 0) * sampleRate);
    if (from) this.#take(new Int16Array(Math.ceil(PASSED_SECONDS * sampleRate)));
    microphone.start(
      (samples) => this.#take(samples),
      () => this.end("unplugged"),
    );
  }

  get point() {
    return { token: this.#options.resume, seconds: this.#first / this.#options.sampleRate };
  }

  /** No more audio follows. What is held is still recognised, whenever the server is back. */
  async end(cause = "stopped") {
    await this.#microphone.stop();
    if (this.ending) return;
    this.ending = cause;
    this.#stream?.end();
    this.#onChange();
  }

  /** Connects again at once, so that the server has the present history. */
  renew() {
    this.#isRenewed = true;
    this.#stream?.close();
  }

  abandon() {
    this.#isAbandoned = true;
    this.#stream?.close();
  }

  /** The server's events, over any number of connections. */
  async *[Symbol.asyncIterator]() {
    // A browser may take minutes to notice that a socket on the old network is dead.
    const drop = () => this.#stream?.close();
    addEventListener("offline", drop);
    let wasReady = false;
    try {
      while (!this.#isAbandoned) {
        try {
          for await (const event of this.#connection()) {
            wasReady ||= event.type === "ready";
            if (!PASSING.includes(event.code)) yield event;
            if (event.type === "done") return;
          }
        } catch (error) {
          if (!wasReady || ![...PASSING, "store_unavailable", "too_many_wrong_keys"].includes(error.code)) throw error;
        }
        if (this.#isAbandoned) return;
        if (this.#isRenewed) continue;
        this.#setLost(true);
        await new Promise((resolve) => setTimeout(resolve, RETRY_MILLISECONDS));
      }
    } finally {
      removeEventListener("offline", drop);
      this.#timers.forEach(clearTimeout);
      this.#microphone.stop();
    }
  }

  async *#connection() {
    this.#isRenewed = false;
    this.#stream = client.stream({ ...this.#options, history: this.#options.history() });
    for (const samples of this.#held) this.#stream.send(samples);
    if (this.ending) this.#stream.end();
    this.#expectAnswer();
    for await (const event of this.#stream) {
      this.#expectAnswer();
      if (event.type !== "error") this.#setLost(false);
      const point = event.type === "resume_point" ? event : event.resume_point;
      if (point) this.#release(point);
      yield event;
    }
  }

  #expectAnswer() {
    const stream = this.#stream;
    this.#timers.forEach(clearTimeout);
    this.#timers = [
      setTimeout(() => this.#setLost(true), LOST_MILLISECONDS),
      setTimeout(() => stream.close(), DEAD_MILLISECONDS),
    ];
  }

  #setLost(isLost) {
    if (this.isLost !== (this.isLost = isLost)) this.#onChange();
  }

  #take(samples) {
    this.#held.push(samples);
    this.#end += samples.length;
    this.#stream?.send(samples);
    if (this.#end - this.#first > HELD_MINUTES * 60 * this.#options.sampleRate) this.end("full");
  }

  #release({ sample, token }) {
    let count = sample - this.#first;
    while (this.#held.length && this.#held[0].length <= count) count -= this.#held.shift().length;
    if (this.#held.length) this.#held[0] = this.#held[0].slice(count);
    [this.#first, this.#options.resume] = [sample, token];
  }
}
