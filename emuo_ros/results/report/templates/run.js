// Ties the slider to the map, the fleet table and the cursors of the charts.
const replay = DATA.replay, slider = byId("slider"), playButton = byId("play");
const seek = (slot) => show(nearest(replay.slots, slot));
const drawMap = replayMap(byId("map"), replay);
const drawFreezes = DATA.freezes ? freezeChart(byId("freezes"), DATA.freezes, seek) : null;
const charts = DATA.charts.map((chart) => lineChart(chart, seek));
let timer = null;

function fleetRow({ id, duty, serves, powerMw, channel, viewers, hop }) {
  const whom = serves >= 0 ? replay.people[serves] : serves === -1 ? "–" : "(not drawn)";
  return html(
    "tr", {}, html("td", {}, String(id)), html("td", {}, duty),
    ...(DATA.network
      ? [html("td", {}, swatch(DATA.network.channel_colours[channel]), String(channel)), html("td", {}, String(viewers))]
      : [html("td", { className: "id", title: whom }, whom)]),
    html("td", {}, powerMw.toFixed(1)),
    ...(DATA.station_m ? [html("td", { className: "hop" }, hopWords(hop))] : []),
  );
}

function show(frame) {
  const slot = replay.slots[frame], seconds = Math.round(slot * DATA.slot_s);
  slider.value = frame;
  byId("clock").value = `slot ${slot} · ${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
  byId("frozen-now").textContent = `${replay.frozen[frame]} of ${replay.present[frame]}`;
  byId("fleet").replaceChildren(...drawMap(frame).map(fleetRow));
  drawFreezes?.(slot);
  charts.forEach((chart) => chart.mark(slot));
}

function play(playing) {
  clearInterval(timer);
  timer = playing ? setInterval(advance, 1000 / Number(byId("rate").value)) : null;
  playButton.textContent = playing ? "Pause" : "Play";
}

function advance() {
  show((slider.valueAsNumber + 1) % replay.slots.length);
  if (slider.value === slider.max) play(false);
}

function layOut() {
  charts.forEach((chart) => chart.draw());
  show(slider.valueAsNumber);
}

slider.max = replay.slots.length - 1;
slider.value = Math.floor(slider.max / 2);
slider.addEventListener("input", () => show(slider.valueAsNumber));
playButton.addEventListener("click", () => play(timer === null));
byId("rate").addEventListener("change", () => play(timer !== null));
byId("charts").append(...charts.map((chart) => chart.card));
addEventListener("resize", layOut);
layOut();
