// The watch page: it starts the player, and shares a position once the person has chosen to.

import { download } from "./download.js";
import { SiteMap } from "./map.js";
import { Player, Source, bufferS } from "./player.js";

const REPORT_MS = 2000;
const MAP_SILENCE_MS = 15000;  // a large map sends nothing until all of it has been paced
const $ = (id) => document.getElementById(id), video = $("video");
const json = async (name) => JSON.parse(new TextDecoder().decode((await download(() => name, MAP_SILENCE_MS)).data));
const sid = Array.from(crypto.getRandomValues(new Uint8Array(8)), (byte) => byte.toString(16).padStart(2, "0")).join("");
const site = await json("site.json");
let position = null, watch = null, player = null, map = null;

function startPlaying() {
  // With `autoplay` instead, the browser would pause the video when the person scrolls to the map.
  video.addEventListener("loadedmetadata", () => video.play().catch(() => {}));
  if (Source) {
    player = new Player(video, site, sid);
    player.play();
    return;
  }
  // An older iPhone has only its own HLS, which sends no sid and gives up in a long outage.
  const load = (fromS) => { video.src = `video/master.m3u8#t=${fromS}`; };
  document.cookie = `sid=${sid}; SameSite=Strict`;
  video.addEventListener("error", () => setTimeout(load, REPORT_MS, video.currentTime));
  load(0);
}

function showStatus() {
  const heldS = bufferS(video), quality = player ? `${site.film.rungs[player.rung].mbps} Mb/s, ` : "";
  $("status").textContent = video.ended ? "The film has ended."
    : heldS < 0.5 && video.readyState < 3 ? "Waiting for a link. The video will go on by itself."
    : `${quality}${heldS.toFixed(0)} s in hand`;
}

async function report() {
  if (!position) return;
  const sent = position, held = { buffer_s: bufferS(video), capacity_s: player?.capacityS };
  try {
    const body = JSON.stringify({ sid, ...sent, ...held });
    const response = await fetch("viewer", { method: "POST", body, signal: AbortSignal.timeout?.(REPORT_MS) });
    const answer = await response.text();
    if (!position) return;
    if (response.status === 422) $("place").textContent = "You seem to be outside the site. You can tap the map instead.";
    if (!response.ok) return;
    const { x_m, y_m } = JSON.parse(answer);
    map?.show([x_m, y_m]);
    $("place").textContent = "lat_deg" in sent ? "Your position is shared." : "This place is shared. Tap again when you move.";
  } catch {
    // An outage. The next report will be newer anyway.
  }
}

function share(place) {
  position = place;
  $("stop").hidden = false;
  report();
}

function stopWatching() {
  if (watch !== null) navigator.geolocation.clearWatch(watch);
  watch = null;
}

$("locate").hidden = !(site.has_origin && window.isSecureContext && navigator.geolocation);
if ($("locate").hidden) $("place").textContent = "Nothing is shared yet. Tap the map where you are.";
$("locate").addEventListener("click", () => {
  stopWatching();
  $("place").textContent = "Finding your position…";
  watch = navigator.geolocation.watchPosition(
    ({ coords }) => share({ lat_deg: coords.latitude, lon_deg: coords.longitude }),
    (error) => {  // any but a refusal may pass, so the watch goes on
      if (error.code === error.PERMISSION_DENIED || !position) $("place").textContent = "Your position is not available. Tap the map instead.";
    },
    { enableHighAccuracy: true },
  );
});
$("stop").addEventListener("click", () => {
  stopWatching();
  position = null;
  $("stop").hidden = true;
  $("place").textContent = "Your position is no longer shared.";
  map?.show(null);
  fetch(`viewer?sid=${sid}`, { method: "DELETE" }).catch(() => {});
});

startPlaying();
setInterval(report, REPORT_MS);
setInterval(showStatus, 500);
map = new SiteMap($("map"), await json("map.json"), (x_m, y_m) => {
  stopWatching();
  share({ x_m, y_m });
});
