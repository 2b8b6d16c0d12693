// The swarm on the site. How somebody's video is doing shows in their shape, as well as its colour.
const REAL = "#0b5cad";

function liveMap(canvas, site) {
  const view = siteView(canvas, site), { toScreen, paint, circle, through } = view;
  const rungOf = (mbps) => Math.max(site.ladder_mbps.filter((rung) => rung <= mbps * 1.01).length - 1, 0);
  const lowS = Math.min(4, site.buffer_s / 3);
  let shown = null;

  function drawPeople({ id, x_m, y_m, mbps, buffer_s, real }) {
    const dot = Math.min(Math.max(50 / Math.sqrt(id.length + 1), 2), 6), troubled = [];
    id.forEach((_, i) => {
      if (x_m[i] === null) return;  // they share no position
      if (buffer_s[i] !== null && buffer_s[i] < lowS) troubled.push(i);
      else paint(circle(toScreen(x_m[i], y_m[i]), dot), site.rung_colours[rungOf(mbps[i])], dot > 3 ? "#0004" : null);
    });
    for (const i of troubled) {
      const [x, y] = toScreen(x_m[i], y_m[i]), size = dot + 2;
      if (buffer_s[i] > 0) paint(through([[x, y - size], [x + size, y + size], [x - size, y + size], [x, y - size]]), "#ffd23f", INK);
      else for (const way of [-size, size]) paint(through([[x - size, y - way], [x + size, y + way]]), null, BAD, 2.5);
    }
    real.forEach((isReal, i) => isReal && x_m[i] !== null && paint(circle(toScreen(x_m[i], y_m[i]), dot + 5), null, REAL, 2.5));
  }

  function drawPad({ uav, home_m }) {
    if (!home_m) return;
    paint(() => view.pen.rect(...toScreen(...home_m).map((at) => at - 8), 16, 16), "#fff", MUTED, 1.5);
    view.write(toScreen(...home_m), uav, MUTED);
  }

  function drawVehicle({ uav, position_m, path_m, stale, load, phase }) {
    if (!position_m) return;
    const point = toScreen(...position_m), serving = load && phase === "following";
    if (!stale) paint(through([point, ...path_m.map((at) => toScreen(...at))]), null, INK, 2);
    const colour = serving ? site.channel_colours[load.channel % site.channel_colours.length] : MUTED;
    view.diamond(point, 14, stale ? "#fff" : colour, stale ? INK : "#fff");
    view.write(point, uav, stale ? INK : "#fff");
  }

  explain(canvas, (x, y) => {
    const { id, x_m, y_m, mbps, buffer_s, real } = shown.people;
    const near = id.flatMap((_, i) => (x_m[i] !== null && Math.hypot(...toScreen(x_m[i], y_m[i]).map((at, n) => at - [x, y][n])) < 8 ? [i] : []));
    return near.slice(0, 8).map((i) => `${id[i]}${real[i] ? ", real" : ""}: ${mbps[i]} Mb/s, ${number(buffer_s[i], 2)} s in the buffer`).join("\n");
  });
  byId("legend").replaceChildren(
    html("span", {}, html("b", { className: "bad" }, "✕"), " frozen"), html("span", {}, `△ under ${number(lowS, 2)} s left`),
    html("span", {}, html("b", { style: `color: ${REAL}` }, "◯"), " real viewer"),
    ...site.ladder_mbps.map((mbps, n) => html("span", {}, swatch(site.rung_colours[n]), String(mbps))), "Mb/s",
  );

  function draw(state = shown) {
    shown = state;
    view.drawGround();
    state.vehicles.forEach(drawPad);
    drawPeople(state.people);
    const placed = state.vehicles.filter(({ position_m }) => position_m);
    view.drawRoutes(placed.map(({ uav, position_m, hop }) => ({ id: uav, point: toScreen(...position_m), hop })), true);
    state.vehicles.forEach(drawVehicle);
  }

  view.tallest = () => innerHeight - 160;
  makeZoomable(canvas, view, draw);
  return draw;
}
