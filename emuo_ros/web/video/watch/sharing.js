// Shares a position once the person has chosen to. The choice outlasts a reload.

import { kept } from "./kept.js";

const REPORT_MS = 2000;
const $ = (id) => document.getElementById(id);
const say = (words) => { $("place").textContent = words; };

export class Sharing {
  map = null;
  #position = null;
  #watch = null;

  /** `playback` gives what the gateway is told of the video. */
  constructor(canLocate, playback) {
    this.playback = playback;
    $("locate").hidden = !canLocate;
    if (!canLocate) say("Nothing is shared yet. Tap the map where you are.");
    $("locate").addEventListener("click", () => this.#locate());
    $("stop").addEventListener("click", () => this.#stop());
    if (kept.place === "located") this.#locate();
    else if (kept.place) this.pick(...kept.place);
    setInterval(() => this.#report(), REPORT_MS);
  }

  pick(x_m, y_m) {
    this.#choose([x_m, y_m]);
    this.#share({ x_m, y_m });
  }

  #choose(place) {
    if (this.#watch !== null) navigator.geolocation.clearWatch(this.#watch);
    this.#watch = null;
    kept.place = place;
  }

  #locate() {
    this.#choose("located");
    say("Finding your position…");
    this.#watch = navigator.geolocation.watchPosition(
      ({ coords }) => this.#share({ lat_deg: coords.latitude, lon_deg: coords.longitude }),
      (error) => {  // any but a refusal may pass, so the watch goes on
        if (error.code === error.PERMISSION_DENIED || !this.#position) say("Your position is not available. Tap the map instead.");
      },
      { enableHighAccuracy: true },
    );
  }

  #stop() {
    this.#choose(null);
    this.#position = null;
    $("stop").hidden = true;
    say("Your position is no longer shared.");
    this.map?.show({ at: null });
    fetch(`viewer?sid=${kept.sid}`, { method: "DELETE" }).catch(() => {});
  }

  #share(position) {
    this.#position = position;
    $("stop").hidden = false;
    this.#report();
  }

  async #report() {
    const sent = this.#position;
    if (!sent) return;
    try {
      const body = JSON.stringify({ sid: kept.sid, ...sent, ...this.playback() });
      const response = await fetch("viewer", { method: "POST", body, signal: AbortSignal.timeout?.(REPORT_MS) });
      const answer = await response.text();
      if (!this.#position) return;
      if (response.status === 422) say("You seem to be outside the site. You can tap the map instead.");
      if (!response.ok) return;
      const { x_m, y_m } = JSON.parse(answer);
      this.map?.show({ at: [x_m, y_m] });
      say("lat_deg" in sent ? "Your position is shared." : "This place is shared. Tap again when you move.");
    } catch {
      // An outage. The next report will be newer anyway.
    }
  }
}
