// A stream of the microphone that outlasts its connection.

import { client } from "./state.js";

const PASSING = ["connection_failed", "shutting_down", "over_capacity", "idle_timeout"];
const RETRY_MILLISECONDS = 1000;
// Audio that has no final yet waits in memory. While the server answers, so much of it is only silence.
const HELD_SECONDS = 5 * 60;
const HELD_SECONDS_WHILE_LOST = 15 * 60;

export class ReconnectingStream {
  #microphone;
  #options;
  #stream = null;
  #held = [];
  #first = 0; // the number of the first sample that is held
  #count = 0;
  #isLost = false;
  #hasEnded = false;
  #isAbandoned = false;

  constructor(microphone, options) {
    this.#microphone = microphone;
    this.#options = { ...options, sampleRate: microphone.sampleRate };
    microphone.start(
      (samples) => this.#take(samples),
      () => this.end(),
    );
  }

  /** No more audio follows. What is held is still recognised, whenever the server is back. */
  async end() {
    await this.#microphone.stop();
    if (!this.#hasEnded) this.#stream?.end();
    this.#hasEnded = true;
  }

  abandon() {
    this.#isAbandoned = true;
    this.#stream?.close();
  }

  /** The server's events, and `lost` for each connection that fails. Another `ready` follows the last of them. */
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
        this.#isLost = true;
        yield { type: "lost" };
        await new Promise((resolve) => setTimeout(resolve, RETRY_MILLISECONDS));
      }
    } finally {
      removeEventListener("offline", drop);
      this.#microphone.stop();
    }
  }

  async *#connection() {
    const start = this.#first;
    this.#stream = client.stream(this.#options);
    for (const samples of this.#held) this.#stream.send(samples);
    if (this.#hasEnded) this.#stream.end();
    for await (const event of this.#stream) {
      if (event.type === "ready") this.#isLost = false;
      if (event.type === "final") this.#release(start + event.end * this.#options.sampleRate);
      yield event;
    }
  }

  #take(samples) {
    this.#held.push(samples);
    this.#count += samples.length;
    this.#stream?.send(samples);
    const { sampleRate } = this.#options;
    if (!this.#isLost) this.#release(this.#count - HELD_SECONDS * sampleRate);
    else if (this.#count - this.#first > HELD_SECONDS_WHILE_LOST * sampleRate) this.end();
  }

  #release(before) {
    while (this.#held.length && this.#first + this.#held[0].length <= before) this.#first += this.#held.shift().length;
  }

  get hasEnded() {
    return this.#hasEnded;
  }
}
