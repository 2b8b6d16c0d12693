// Plays a film or a live stream through Media Source Extensions, and tells the gateway how it goes in CMCD.

import { ThroughputRule } from "./abr.js";
import { download, sleep } from "./download.js";

const BEHIND_S = 20, GAP_S = 0.3;
const LEAD_IN_S = 0.1;  // since sound may begin just before its picture
export const Source = window.ManagedMediaSource ?? window.MediaSource;

const event = (target, name) => new Promise((resolve) => target.addEventListener(name, resolve, { once: true }));
const mime = (kind, track) => `${kind}/mp4; codecs="${track.codecs}"`;
const rangesOf = ({ buffered }) => Array.from({ length: buffered.length }, (_, n) => [buffered.start(n), buffered.end(n)]);

export function bufferS(video) {
  const held = rangesOf(video).find(([startS, endS]) => startS - GAP_S <= video.currentTime && video.currentTime < endS);
  return held ? held[1] - video.currentTime : 0;
}

// The wait for the first picture, and the stalls after it. A pause or a seek is neither.
export class Freezes {
  startupMs = null;
  stalls = 0;
  #stalledMs = 0;
  #sinceMs = null;

  constructor(video) {
    const openedMs = performance.now(), end = () => {
      this.#stalledMs = this.stalledMs;
      this.#sinceMs = null;
    };
    video.addEventListener("canplay", () => { this.startupMs ??= performance.now() - openedMs; });
    video.addEventListener("waiting", () => {
      if (this.startupMs === null || video.seeking || this.#sinceMs !== null) return;
      this.#sinceMs = performance.now();
      this.stalls += 1;
    });
    for (const name of ["playing", "pause", "ended"]) video.addEventListener(name, end);
  }

  get stalledMs() {
    return this.#stalledMs + (this.#sinceMs === null ? 0 : performance.now() - this.#sinceMs);
  }
}

export class Player {
  rung = 0;
  #next = 0;  // the segment to fetch, counted from 0
  #originS = 0;  // the stream's time at the video's 0
  #isHopping = false;

  /** `live` is a LiveEdge, or null for a film. */
  constructor(video, site, sid, live) {
    Object.assign(this, { video, sid, live, film: site.film, rule: new ThroughputRule(site.film) });
    this.capacityS = site.film.delay_s ?? Math.max(site.capacity_s, 3 * site.film.segment_s);
    this.freezes = new Freezes(video);
    if (live) setInterval(() => this.#keepUp(), 100);
    else video.addEventListener("seeking", () => this.#followSeek());
  }

  // After an error of the decoder it begins again, from where it was.
  async play(fromS) {
    for (; ; fromS = this.video.currentTime) {
      await this.#feed(fromS).catch(() => sleep(1000));
    }
  }

  async #feed(fromS) {
    const { video, film, live } = this, source = new Source();
    video.disableRemotePlayback = true;  // or ManagedMediaSource does not open
    video.src = URL.createObjectURL(source);
    await event(source, "sourceopen");
    URL.revokeObjectURL(video.src);
    source.duration = film.duration_s ?? Infinity;
    const picture = { buffer: source.addSourceBuffer(mime("video", film.rungs.at(-1))), kind: "v" };
    const sound = { buffer: source.addSourceBuffer(mime("audio", film.sound)), kind: "a" };
    const count = live ? Infinity : Math.max(film.rungs[0].segments, film.sound.segments);
    this.#next = live ? live.first : Math.floor(fromS / film.segment_s);
    this.#originS = live ? this.#next * film.segment_s - LEAD_IN_S : 0;
    picture.buffer.timestampOffset = sound.buffer.timestampOffset = -this.#originS;
    if (!live) video.currentTime = fromS;
    while (!video.error) {
      if (this.#next >= count && source.readyState === "open") source.endOfStream();
      if (live?.isPast(this.#next)) this.#next = live.first;
      if (!live) this.#mendGaps();
      await (this.#next < count && this.#hasRoom() ? this.#fetchSegment(picture, sound) : sleep(50));
    }
    throw video.error;
  }

  #hasRoom() {
    const { video, film, live } = this;
    if (live) return live.isMade(this.#next) && !(video.paused && video.buffered.length);
    return (this.#next + 1) * film.segment_s - video.currentTime <= this.capacityS;
  }

  #followSeek() {
    if (!this.#isHopping) this.#next = Math.floor((this.video.currentTime + bufferS(this.video)) / this.film.segment_s);
    this.#isHopping = false;
  }

  async #fetchSegment(picture, sound) {
    const { film } = this, number = ++this.#next;
    this.rung = this.rule.rung(bufferS(this.video));
    const parts = [[picture, this.rung, film.rungs[this.rung]], [sound, film.rungs.length, film.sound]]
      .filter(([, , track]) => number <= (track.segments ?? Infinity));
    const got = await Promise.all(parts.map(([stream, id]) => this.#fetchPart(stream, id, number)));
    if (got.includes(null)) return;
    const tookS = (Math.max(...got.map((part) => part.endedMs)) - Math.min(...got.map((part) => part.beganMs))) / 1000;
    this.rule.note(got.reduce((sum, part) => sum + part.data.byteLength, 0) * 8e-6, Math.max(tookS, 0.001));
    this.rule.ceilingMbps = got[0].ceilingMbps;
  }

  async #fetchPart(stream, id, number) {
    const { buffer } = stream, { live, film } = this, done = () => event(buffer, "updateend");
    const name = `chunk-${id}-${String(number).padStart(5, "0")}.m4s`;
    const [init, part] = await Promise.all([
      stream.id !== id && download(() => this.#address(`init-${id}.m4s`, "i")),
      download(() => !live?.isPast(number) && this.#address(name, stream.kind), live ? 1000 * film.segment_s : 0),
    ]);
    if (!part) return null;
    part.endedMs = performance.now();
    stream.id = id;
    if (buffer.buffered.length && buffer.buffered.start(0) < this.video.currentTime - 2 * BEHIND_S) {
      buffer.remove(0, this.video.currentTime - BEHIND_S);
      await done();
    }
    for (const { data } of init ? [init, part] : [part]) {
      buffer.appendBuffer(data);
      await done();
    }
    return part;
  }

  #keepUp() {
    const { video, film, live } = this, rate = live.rateAt(this.#originS + video.currentTime);
    video.playbackRate = bufferS(video) > film.segment_s ? rate : Math.min(rate, 1);
    const isStale = !video.paused && live.isPast((this.#originS + video.currentTime) / film.segment_s);
    if (isStale || this.#isAtAGap()) this.#hopBefore(Infinity);
  }

  // The browser may drop video that it holds, and a segment may begin later than its number says.
  #mendGaps() {
    const { video, film } = this, fetchedS = this.#next * film.segment_s;
    if (!this.#isAtAGap() || this.#hopBefore(fetchedS) || video.seeking || video.paused) return;
    if (fetchedS - video.currentTime >= 3 * film.segment_s) video.currentTime += GAP_S;
  }

  #isAtAGap() {
    const { video } = this, isInside = rangesOf(video).some(([startS, endS]) => startS <= video.currentTime && video.currentTime < endS - 1);
    return video.readyState < 3 && !video.ended && !isInside;
  }

  /** To the next stretch of video that is held, if that begins before `limitS`. */
  #hopBefore(limitS) {
    const later = rangesOf(this.video).find(([startS]) => this.video.currentTime < startS && startS < limitS);
    if (later) [this.#isHopping, this.video.currentTime] = [true, later[0] + 0.01];
    return Boolean(later);
  }

  #address(name, kind) {
    const hundreds = (seconds) => 100 * Math.round(seconds * 10), { freezes } = this;
    const keys = { ot: kind, sid: `"${this.sid}"`, v: 2 };
    if (kind === "v") {
      keys.bl = `(${hundreds(bufferS(this.video))})`;
      keys.br = `(${Math.round(this.film.rungs[this.rung].mbps * 1000)})`;
      keys.tbl = `(${hundreds(this.capacityS)})`;
    }
    if (kind === "v" && freezes.startupMs !== null) {
      Object.assign(keys, { bsa: `(${freezes.stalls})`, bsda: `(${Math.round(freezes.stalledMs)})`, msd: Math.round(freezes.startupMs) });
    }
    const cmcd = Object.keys(keys).sort().map((key) => `${key}=${keys[key]}`).join(",");
    return `video/${name}?CMCD=${encodeURIComponent(cmcd)}`;
  }
}
