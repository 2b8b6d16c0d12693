// The watch page: it starts the player and the map, and says in plain words how the video is doing.

import { download, refusal, sleep } from "./download.js";
import { kept } from "./kept.js";
import { LiveEdge } from "./live_edge.js";
import { SiteMap } from "./map.js";
import { Player, Source, bufferS } from "./player.js";
import { Sharing } from "./sharing.js";

const NEWS_MS = 2300;  // out of step with segments, so that the live edge is seen at every age
const MAP_DUE_MS = 15000;  // a large map sends nothing until all of it has been paced
const $ = (id) => document.getElementById(id), video = $("video");
const json = async (name, dueMs) => JSON.parse(new TextDecoder().decode((await download(() => name, dueMs)).data));
let site = null, live = null, player = null;

function statusWords() {
  if (video.ended) return "The film has ended.";
  if (bufferS(video) < 0.5 && video.readyState < 3) {
    return refusal ? `You cannot be served just now: ${refusal}. This page keeps trying.`
      : player?.freezes.startupMs === null || !site ? "Starting…" : "Waiting for a link. The video will go on by itself.";
  }
  if (live?.paused) return "The live picture has stopped at its source. It will go on by itself.";
  if (video.paused) return "Paused.";
  const quality = player ? ` Picture quality ${player.rung + 1} of ${site.film.rungs.length}.` : "";
  return `${live ? "Live" : "Playing"}.${quality}`;
}

function startPlaying() {
  const fromS = live || kept.timeS >= site.film.duration_s - 1 ? 0 : kept.timeS;
  // With `autoplay` instead, the browser would pause the video when the person scrolls to the map.
  video.addEventListener("loadedmetadata", () => video.play().catch(() => {}));
  video.addEventListener("resize", () => video.videoWidth && (video.style.aspectRatio = video.videoWidth / video.videoHeight));
  video.addEventListener("timeupdate", () => { kept.timeS = video.currentTime; });
  kept.timeS = fromS;  // and with it the sid
  if (Source) {
    player = new Player(video, site, kept.sid, live);
    player.play(fromS);
    return;
  }
  // An older iPhone has only its own HLS, which sends no sid and gives up in a long outage.
  const load = (timeS) => { video.src = `video/master.m3u8${live ? "" : `#t=${timeS}`}`; };
  document.cookie = `sid=${kept.sid}; SameSite=Strict`;
  video.addEventListener("error", () => setTimeout(load, NEWS_MS, video.currentTime));
  load(fromS);
}

function offerSound() {
  $("sound").addEventListener("click", () => { video.muted = !video.muted; });
  video.addEventListener("volumechange", () => { $("sound").textContent = `Turn the sound ${video.muted ? "on" : "off"}`; });
}

/** So that no drone flies to somebody who has stopped watching. */
function tellOfStops() {
  const tell = () => navigator.sendBeacon("viewer", JSON.stringify({ sid: kept.sid, playing: false }));
  video.addEventListener("pause", tell);
  addEventListener("pagehide", tell);
}

async function showMap(sharing) {
  const ground = await json("map.json", MAP_DUE_MS), map = new SiteMap($("map"), ground, (...at) => sharing.pick(...at));
  $("map").style.maxWidth = `${70 * ground.area_m[0] / ground.area_m[1]}vh`;
  $("key").append(...map.key.map(([words, colour]) => {
    const entry = Object.assign(document.createElement("span"), { textContent: words });
    entry.style.setProperty("--colour", colour);
    return entry;
  }), ground.credit ? `Map ${ground.credit}` : "");
  sharing.map = map;
}

async function followNews(sharing) {
  for (; ; await sleep(NEWS_MS)) {
    if (!live && (document.hidden || !sharing.map)) continue;
    const now = await json("now.json");
    if (Boolean(now.live) !== Boolean(live)) location.reload();  // the operator has changed the video
    else live?.hear(now.live);
    sharing.map?.show({ uavs: now.uavs_m });
  }
}

setInterval(() => {
  const words = statusWords();
  if (words !== $("status").textContent) $("status").textContent = words;  // or it is read aloud again
}, 250);
site = await json("site.json");
live = site.live && new LiveEdge(site.film, site.live);
const canLocate = site.has_origin && window.isSecureContext && navigator.geolocation;
const sharing = new Sharing(canLocate, () => ({
  buffer_s: bufferS(video), capacity_s: player?.capacityS, playing: !(video.paused && video.readyState > 2) && !video.ended,
}));
startPlaying();
offerSound();
tellOfStops();
showMap(sharing);
followNews(sharing);
