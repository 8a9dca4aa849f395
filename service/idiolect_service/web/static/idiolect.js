// Idiolect's client for browsers. Replies and events are the server's JSON, unchanged.

export class IdiolectError extends Error {
  constructor(code, message, status = null) {
    super(message);
    this.name = "IdiolectError";
    this.code = code;
    this.status = status;
  }
}

export class Idiolect {
  #base;
  /** Sent with each later request and stream. It may be changed. */
  apiKey;

  /** By default, the server that this module came from, under whatever path a proxy gives it. */
  constructor(url = new URL(".", import.meta.url), { apiKey } = {}) {
    this.apiKey = apiKey;
    this.#base = new URL(url, globalThis.location?.href);
    if (!this.#base.pathname.endsWith("/")) this.#base.pathname += "/";
  }

  /** A stream for audio of your own. */
  stream(options = {}) {
    return new Stream(this.#base, this.#checkedKey(), options);
  }

  /** A stream that the microphone feeds, until `end()` or `close()`. */
  async dictate({ onLevel, deviceId, ...options } = {}) {
    const microphone = await Microphone.open({ onLevel, deviceId });
    try {
      const format = { encoding: "s16le", sampleRate: microphone.sampleRate, channels: 1 };
      return new Stream(this.#base, this.#checkedKey(), { ...options, ...format }, microphone);
    } catch (error) {
      microphone.stop();
      throw error;
    }
  }

  /** `onEvent` is told of the upload's progress, the audio's length and each final. `signal` stops it all. */
  async transcribe(audio, { onEvent, signal, ...options } = {}) {
    const fields = { audio, ...named(options), phrases: options.phrases && JSON.stringify(options.phrases) };
    if (!onEvent && !signal) return this.#json("POST", "v1/transcribe", { body: form(fields) });
    const [url, body] = [new URL("v1/transcribe", this.#base), form({ ...fields, stream: true })];
    return uploadInSteps(url, this.#headers(), body, onEvent ?? (() => {}), signal);
  }

  /** A Blob in the format "txt", "md", "docx", "srt" or "vtt", from finals that you may have changed. */
  async document(utterances, format) {
    const needed = utterances.map(({ text, start, end, speaker, speaker_label, words = [] }) => ({
      ...{ text, start, end, speaker, speaker_label },
      words: words.map(({ word, start, end }) => ({ word, start, end })),
    }));
    return (await this.#request("POST", "v1/documents", { json: { format, utterances: needed } })).blob();
  }

  /** `text` may be a file of subtitles. `onEvent` is told of the progress, and `signal` stops it all. */
  async enrol(id, audio, text, { key, turnsOf, language, onEvent, signal } = {}) {
    const [path, fields] = [`${pathOf(id)}/enrolments`, { audio, text, turns_of: turnsOf, language }];
    if (!onEvent && !signal) return this.#json("POST", path, { body: form(fields), key });
    const [url, body] = [new URL(path, this.#base), form({ ...fields, stream: true })];
    return uploadInSteps(url, this.#headers(key), body, onEvent ?? (() => {}), signal);
  }

  correct(id, utteranceId, text, { key } = {}) {
    return this.#json("POST", `${pathOf(id)}/corrections`, { json: { utterance_id: utteranceId, text }, key });
  }

  /** A new id for `correct`, once a final's own has expired. `audio` is the file that it came from. */
  async restoreUtterance(id, audio, { text, start, end }, choices = {}) {
    const body = form({ audio, text, start, end, ...named(choices) });
    return (await this.#json("POST", `${pathOf(id)}/utterances`, { body })).utterance_id;
  }

  async prompts(id, count = 5) {
    return (await this.#json("GET", `${pathOf(id)}/prompts?${query({ count })}`)).prompts;
  }

  async words(id) {
    return (await this.#json("GET", `${pathOf(id)}/words`)).words;
  }

  async setWords(id, words) {
    return (await this.#json("PUT", `${pathOf(id)}/words`, { json: { words } })).words;
  }

  /** In one step, which undoes no other client's change. `remove` has the words' texts. */
  async changeWords(id, { add = [], remove = [] }) {
    return (await this.#json("PATCH", `${pathOf(id)}/words`, { json: { add, remove } })).words;
  }

  async forms(id) {
    return (await this.#json("GET", `${pathOf(id)}/forms`)).forms;
  }

  async setForms(id, forms) {
    return (await this.#json("PUT", `${pathOf(id)}/forms`, { json: { forms } })).forms;
  }

  /** As `changeWords`. `remove` has the forms' spoken sides. */
  async changeForms(id, { add = [], remove = [] }) {
    return (await this.#json("PATCH", `${pathOf(id)}/forms`, { json: { add, remove } })).forms;
  }

  settings(id) {
    return this.#json("GET", `${pathOf(id)}/settings`);
  }

  setSettings(id, changes) {
    return this.#json("PUT", `${pathOf(id)}/settings`, { json: changes });
  }

  voicePrint(id) {
    return this.#json("GET", `${pathOf(id)}/voice-print`);
  }

  /** Adds a recording to the speaker's voice print. `spans` are the [start, end] in which they speak. */
  addVoice(id, audio, { spans } = {}) {
    const body = form({ audio, spans: spans && JSON.stringify(spans) });
    return this.#json("POST", `${pathOf(id)}/voice-print`, { body });
  }

  recordings(id) {
    return this.#json("GET", `${pathOf(id)}/recordings`);
  }

  async recordingAudio(id, recordingId) {
    return (await this.#request("GET", recordingPath(id, recordingId))).blob();
  }

  deleteRecording(id, recordingId) {
    return this.#json("DELETE", recordingPath(id, recordingId));
  }

  deleteRecordings(id) {
    return this.#json("DELETE", `${pathOf(id)}/recordings`);
  }

  startTuning(id) {
    return this.#json("POST", `${pathOf(id)}/tunings`);
  }

  async tunings(id) {
    return (await this.#json("GET", `${pathOf(id)}/tunings`)).tunings;
  }

  accuracy(id) {
    return this.#json("GET", `${pathOf(id)}/accuracy`);
  }

  addText(id, text) {
    return this.#json("POST", `${pathOf(id)}/texts`, { json: { text } });
  }

  readiness() {
    return this.#json("GET", "readyz");
  }

  keyLimits() {
    return this.#json("GET", "v1/key");
  }

  async speakers() {
    const speakers = [];
    for (let after = ""; after !== null;) {
      const page = await this.#json("GET", `v1/speakers?${query({ after })}`);
      speakers.push(...page.speakers);
      after = page.next;
    }
    return speakers;
  }

  speaker(id) {
    return this.#json("GET", pathOf(id));
  }

  createSpeaker(id) {
    return this.#json("PUT", pathOf(id));
  }

  deleteSpeaker(id) {
    return this.#json("DELETE", pathOf(id));
  }

  async versions(id) {
    return (await this.#json("GET", `${pathOf(id)}/versions`)).versions;
  }

  rollback(id, version) {
    return this.#json("POST", `${pathOf(id)}/rollback`, { json: { profile_version: version } });
  }

  reset(id) {
    return this.#json("POST", `${pathOf(id)}/reset`);
  }

  async exportProfile(id) {
    return (await this.#request("GET", `${pathOf(id)}/profile`)).blob();
  }

  importProfile(id, file) {
    return this.#json("PUT", `${pathOf(id)}/profile`, { body: file });
  }

  #checkedKey() {
    const key = this.apiKey?.trim() ?? "";
    if (/[^ -~]/.test(key)) {
      throw new IdiolectError("bad_request", "The API key has a character other than printable ASCII.");
    }
    return key;
  }

  async #json(...request) {
    return (await this.#request(...request)).json();
  }

  #headers(key) {
    const headers = new Headers(key ? { "Idempotency-Key": key } : {});
    const apiKey = this.#checkedKey();
    if (apiKey) headers.set("Authorization", `Bearer ${apiKey}`);
    return headers;
  }

  async #request(method, path, { body, json, key } = {}) {
    const headers = this.#headers(key);
    if (json) {
      headers.set("Content-Type", "application/json");
      body = JSON.stringify(json);
    }
    const response = await fetch(new URL(path, this.#base), { method, headers, body }).catch(() => {
      throw unreachable(this.#base);
    });
    if (response.ok) return response;
    throw refusal(response.status, await response.text().catch(() => ""));
  }
}

function pathOf(id) {
  // The browser would drop these from the path, and so call another route.
  if (["", ".", ".."].includes(id ?? "")) {
    throw new IdiolectError("bad_request", `The speaker id cannot be ${JSON.stringify(id)}.`);
  }
  return `v1/speakers/${encodeURIComponent(id)}`;
}

function recordingPath(id, recordingId) {
  // An empty id would name all the recordings, and ".." the speaker.
  if (!/^[A-Za-z0-9]+$/.test(recordingId ?? "")) {
    throw new IdiolectError("bad_request", `${JSON.stringify(recordingId)} is not a recording's id.`);
  }
  return `${pathOf(id)}/recordings/${recordingId}`;
}

const unreachable = (url) => new IdiolectError("connection_failed", `The server at ${url} cannot be reached.`);

function refusal(status, body) {
  let error;
  try {
    ({ error } = JSON.parse(body));
  } catch {} // a proxy's own errors are not JSON
  const message = error?.message ?? `The server answered with status ${status}.`;
  return new IdiolectError(error?.code ?? "http_error", message, status);
}

const OUTCOMES = ["transcript", "adapted"];

/** Gives the last line of a reply in JSON lines. Unlike `fetch`, this kind of request can watch its upload. */
function uploadInSteps(url, headers, body, onEvent, signal) {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    let read = 0;
    let last;
    function takeLines() {
      const fresh = request.status === 200 ? request.responseText.slice(read) : "";
      for (const line of fresh.split("\n").slice(0, -1)) {
        read += line.length + 1;
        last = JSON.parse(line);
        if (!OUTCOMES.includes(last.type) && last.type !== "error") onEvent(last);
      }
    }
    request.upload.onprogress = ({ loaded, total }) => onEvent({ type: "sending", share: loaded / total });
    request.onprogress = takeLines;
    request.onload = () => {
      takeLines();
      if (OUTCOMES.includes(last?.type)) resolve(last);
      else reject(request.status === 200 ? whyClosed(last) : refusal(request.status, request.responseText));
    };
    request.onerror = () => reject(last ? whyClosed(last) : unreachable(url.origin));
    request.onabort = () => reject(signal?.reason);
    signal?.throwIfAborted();
    signal?.addEventListener("abort", () => request.abort());
    request.open("POST", url);
    headers.forEach((value, name) => request.setRequestHeader(name, value));
    request.send(body);
  });
}

const given = (fields) => Object.entries(fields).filter(([, value]) => value !== undefined && value !== null);
/** Options are passed on under the server's names: sampleRate as sample_rate. */
const named = (options) =>
  Object.fromEntries(given(options).map(([name, value]) => [name.replace(/[A-Z]/g, "_$&").toLowerCase(), value]));
const query = (fields) => new URLSearchParams(given(fields));
const base64url = (text) => btoa(text).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");

function form(fields) {
  const data = new FormData();
  for (const [name, value] of given(fields)) data.append(name, value);
  return data;
}

/** Live recognition. Iterate it, once, for the server's events. */
class Stream {
  #socket;
  #microphone;
  #unsent = [];
  #events = [];
  #wake = () => {};
  #ending = false;
  #abandoned = false;
  #closed = false;

  constructor(base, apiKey, options, microphone) {
    const { phrases, grammar, resume, history, ...fields } = named(options);
    const url = new URL(`v1/stream?${query(fields)}`, base);
    url.protocol = url.protocol === "https:" ? "wss:" : "ws:";
    // A browser cannot set a websocket's headers, and a key in the URL would end up in logs.
    this.#socket = new WebSocket(url, apiKey ? ["idiolect", `bearer.${base64url(apiKey)}`] : []);
    this.#socket.onopen = () => this.#unsent.splice(0).forEach((data) => this.#socket.send(data));
    this.#socket.onmessage = ({ data }) => {
      this.#events.push(JSON.parse(data));
      this.#wake();
    };
    this.#socket.onclose = () => {
      this.#closed = true;
      microphone?.stop();
      this.#wake();
    };
    if (phrases || grammar || resume || history?.length)
      this.send(JSON.stringify({ type: "config", phrases, grammar, resume, history }));
    this.#microphone = microphone;
    microphone?.start(
      (samples) => this.send(samples),
      () => this.end(),
    );
  }

  send(audio) {
    if (this.#socket.readyState === WebSocket.CONNECTING) this.#unsent.push(audio);
    else if (this.#socket.readyState === WebSocket.OPEN) this.#socket.send(audio);
  }

  /** No more audio follows. The events go on until `done`. */
  async end() {
    if (this.#ending) return;
    this.#ending = true;
    await this.#microphone?.stop();
    this.send(JSON.stringify({ type: "end" }));
  }

  /** Leaves without waiting for the last finals. */
  close() {
    this.#abandoned = true;
    this.#microphone?.stop();
    this.#socket.close();
    this.#wake();
  }

  async *[Symbol.asyncIterator]() {
    let last;
    try {
      while (!this.#abandoned && last?.type !== "done") {
        if (this.#events.length) yield (last = this.#events.shift());
        else if (this.#closed) throw whyClosed(last);
        else await new Promise((resolve) => (this.#wake = resolve));
      }
    } finally {
      this.close();
    }
  }
}

function whyClosed(last) {
  if (last?.type === "error") return new IdiolectError(last.code, last.message);
  const message = last
    ? "The connection to the server was lost."
    : "The stream could not be opened. The server may be down, or a proxy may not pass websockets.";
  return new IdiolectError("connection_failed", message);
}

/** Records the microphone. `stop()` gives a WAV file. */
export async function record({ onLevel, deviceId, onUnplugged } = {}) {
  const microphone = await Microphone.open({ onLevel, deviceId });
  const pieces = [];
  microphone.start((samples) => pieces.push(samples), onUnplugged);
  return { stop: () => microphone.stop().then(() => wav(pieces, microphone.sampleRate)) };
}

function wav(pieces, sampleRate) {
  const bytes = pieces.reduce((sum, piece) => sum + piece.byteLength, 0);
  const short = (...values) => new Uint16Array(values);
  const long = (...values) => new Uint32Array(values);
  const monoPcm16 = [short(1, 1), long(sampleRate, 2 * sampleRate), short(2, 16)];
  const header = ["RIFF", long(36 + bytes), "WAVEfmt ", long(16), ...monoPcm16, "data", long(bytes)];
  return new Blob([...header, ...pieces], { type: "audio/wav" });
}

const CAPTURE = "idiolect-capture";
const PIECE_SECONDS = 0.05;
const FLUSH_MILLISECONDS = 500;
const [LOWEST_RATE, USUAL_RATE, HIGHEST_RATE] = [16000, 48000, 192000];

/** A context has the rate of the loudspeakers. A headset's would dull the speech, and the server refuses a DAC's. */
function contextAndSource(media) {
  const own = new AudioContext();
  if (own.sampleRate < LOWEST_RATE || own.sampleRate > HIGHEST_RATE) {
    const usual = new AudioContext({ sampleRate: USUAL_RATE });
    try {
      const source = usual.createMediaStreamSource(media);
      own.close();
      return [usual, source];
    } catch {
      usual.close(); // older releases of Firefox take a microphone only at their own rate
    }
  }
  return [own, own.createMediaStreamSource(media)];
}

/** Mono 16-bit samples, at a rate that the server takes. */
export class Microphone {
  #media;
  #context;
  #source;
  #capture;
  #onLevel;
  #flushed = () => {};
  #stopped;

  static async open({ onLevel = () => {}, deviceId } = {}) {
    if (!isSecureContext) {
      throw new IdiolectError(
        "insecure_page",
        "Browsers give the microphone only to pages on https or on localhost. Open this page at such an address.",
      );
    }
    const microphone = new Microphone();
    microphone.#onLevel = onLevel;
    try {
      await microphone.#connect(deviceId);
    } catch (error) {
      microphone.#release();
      throw whyNoMicrophone(error);
    }
    return microphone;
  }

  get sampleRate() {
    return this.#context.sampleRate;
  }

  start(onSamples, onUnplugged = null) {
    this.#capture.port.onmessage = ({ data: { samples, peak, last } }) => {
      if (samples.length) onSamples(samples);
      if (last) this.#flushed();
      else this.#onLevel(peak);
    };
    this.#media.getAudioTracks()[0].onended = onUnplugged;
    this.#source.connect(this.#capture);
  }

  /** Resolves once the last samples have been handed over. */
  stop() {
    this.#stopped ??= new Promise((resolve) => {
      this.#flushed = resolve;
      this.#capture.port.postMessage("flush");
      setTimeout(resolve, FLUSH_MILLISECONDS); // a suspended context never answers
    }).then(() => this.#release());
    return this.#stopped;
  }

  async #connect(deviceId) {
    // Processing made for calls distorts the sounds that a profile learns.
    const audio = { echoCancellation: false, noiseSuppression: false, autoGainControl: false };
    if (deviceId) audio.deviceId = { exact: deviceId };
    this.#media = await navigator.mediaDevices.getUserMedia({ audio });
    [this.#context, this.#source] = contextAndSource(this.#media);
    await this.#context.audioWorklet.addModule(import.meta.url);
    const mono = { channelCount: 1, channelCountMode: "explicit", numberOfOutputs: 0 };
    this.#capture = new AudioWorkletNode(this.#context, CAPTURE, mono);
  }

  #release() {
    this.#media?.getTracks().forEach((track) => track.stop());
    this.#context?.close();
    this.#onLevel(0);
  }
}

function whyNoMicrophone(error) {
  if (error.name === "NotAllowedError") {
    return new IdiolectError(
      "microphone_refused",
      "The microphone was refused. Allow it for this site, from the icon beside the browser's address bar, and " +
        "try again. If it is allowed there, check the system's privacy settings.",
    );
  }
  if (error.name === "NotFoundError") {
    return new IdiolectError("no_microphone", "No microphone was found. Connect one and try again.");
  }
  if (error.name === "OverconstrainedError") {
    return new IdiolectError("no_microphone", "The chosen microphone was not found. Connect it, or choose another.");
  }
  const message = `The microphone could not be opened (${error.message}). Another program may be using it.`;
  return new IdiolectError("microphone_failed", message);
}

// The audio thread loads this same file, so that the client is one file.
if (typeof registerProcessor === "function") {
  class Capture extends AudioWorkletProcessor {
    #samples = new Int16Array(Math.round(sampleRate * PIECE_SECONDS));
    #length = 0;
    #peak = 0;
    #running = true;

    constructor() {
      super();
      this.port.onmessage = () => {
        this.#running = false;
        this.#post();
      };
    }

    process([[channel = []]]) {
      if (!this.#running) return false;
      for (const sample of channel) {
        const clipped = Math.max(-1, Math.min(1, sample));
        this.#peak = Math.max(this.#peak, Math.abs(clipped));
        this.#samples[this.#length++] = Math.round(clipped * 32767);
        if (this.#length === this.#samples.length) this.#post();
      }
      return true;
    }

    #post() {
      this.port.postMessage({ samples: this.#samples.slice(0, this.#length), peak: this.#peak, last: !this.#running });
      this.#length = this.#peak = 0;
    }
  }
  registerProcessor(CAPTURE, Capture);
}
