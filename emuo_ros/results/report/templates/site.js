// The site from above, and the marks on it. The reports and the live console all draw with this.

/** Size a canvas for the screen's density. Returns its pen and its width in CSS pixels. */
function prepare(canvas, heightFor) {
  const width = canvas.clientWidth, height = Math.round(heightFor(width));
  canvas.style.height = `${height}px`;
  canvas.width = Math.round(width * devicePixelRatio);
  canvas.height = Math.round(height * devicePixelRatio);
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "12px system-ui, sans-serif";
  pen.textBaseline = "middle";
  return { pen, width, height };
}

const hopWords = (hop) => (hop ? `${hop.to < 0 ? "station" : `UAV ${hop.to}`}, ${Math.round(hop.mbps)} Mb/s` : "no route");

/** `site` is from `site_of` in site_data.py. Call `drawGround` first, and then draw on its `pen`. */
function siteView(canvas, site, bounds = [0, 0, ...site.area_m]) {
  // It widens for a station that is outside the area, but by no more than half.
  const near = site.station_m?.map((at, n) => Math.min(Math.max(at, -site.area_m[n] / 2), 1.5 * site.area_m[n]));
  const [west, south, east, north] = bounds.map((edge, n) => (n < 2 ? Math.min : Math.max)(edge, near?.[n % 2] ?? edge));
  const PAD = 16, view = { pen: null, perMetre: 1, zoom: 1, pan: [0, 0], tallest: () => Math.min(640, innerHeight - 170) };
  let left = 0, bottom = 0;

  const toScreen = (x, y) => [left + (x - west) * view.perMetre, bottom - (y - south) * view.perMetre];
  const circle = (point, radius) => () => view.pen.arc(...point, Math.max(radius, 0), 0, 2 * Math.PI);
  const through = (points) => () => points.forEach((point) => view.pen.lineTo(...point));
  const polygon = (rings) => () => rings.forEach((ring) => ring.forEach((corner, n) => view.pen[n ? "lineTo" : "moveTo"](...toScreen(...corner))));
  const outline = ({ center_m, radius_m, polygon_m }) => polygon_m
    ? through([...polygon_m, polygon_m[0]].map((corner) => toScreen(...corner)))
    : circle(toScreen(...center_m), radius_m * view.perMetre);

  function paint(trace, fill, stroke, width = 1) {
    view.pen.beginPath();
    trace();
    Object.assign(view.pen, { fillStyle: fill, strokeStyle: stroke, lineWidth: width });
    if (fill) view.pen.fill("evenodd");
    if (stroke) view.pen.stroke();
  }

  function write([x, y], words, colour) {
    Object.assign(view.pen, { fillStyle: colour, textAlign: "center" });
    view.pen.fillText(words, x, y + 1);
  }

  /** A UAV. */
  function diamond([x, y], size, fill, stroke = "#fff") {
    paint(through([[x - size, y], [x, y - size], [x + size, y], [x, y + size], [x - size, y]]), fill, stroke);
  }

  /** Each UAV has an `id`, a `point` on the screen, and a `hop` or null. The station is -1. */
  function drawRoutes(uavs, withLoads) {
    if (!site.station_m) return;
    const [x, y] = toScreen(...site.station_m), points = new Map([[-1, [x, y]], ...uavs.map(({ id, point }) => [id, point])]);
    const hops = uavs.filter(({ hop }) => points.has(hop?.to)).map(({ point, hop }) => [point, points.get(hop.to), hop.share]);
    for (const [from, to, share] of hops) paint(through([from, to]), null, site.mesh_colour, 1.5 + 6 * Math.min(share, 1));
    paint(through([[x, y - 12], [x + 10, y + 8], [x - 10, y + 8], [x, y - 12]]), site.mesh_colour, "#fff");
    if (hops.length) byId("grid").append(", and its hops with their shares of its time");
    for (const [from, to, share] of withLoads ? hops : []) {
      if (Math.hypot(from[0] - to[0], from[1] - to[1]) < 64) continue;
      const middle = from.map((at, n) => (at + to[n]) / 2);
      paint(() => view.pen.rect(middle[0] - 17, middle[1] - 8, 34, 17), "#fff", site.mesh_colour);
      write(middle, `${Math.round(100 * share)}%`, site.mesh_colour);
    }
  }

  function fit() {
    const tallest = Math.max(view.tallest(), 320);
    const { pen, width, height } = prepare(canvas, (wide) => Math.min(Math.max(wide * (north - south) / (east - west), 200), tallest));
    view.pen = pen;
    view.perMetre = view.zoom * Math.min((width - 2 * PAD) / (east - west), (height - 2 * PAD) / (north - south));
    const reach = [width, height].map((pixels) => pixels * (view.zoom - 1) / 2);
    view.pan = view.pan.map((pan, n) => Math.min(Math.max(pan, -reach[n]), reach[n]));
    left = view.pan[0] + (width - (east - west) * view.perMetre) / 2;
    bottom = view.pan[1] + (height + (north - south) * view.perMetre) / 2;
  }

  /** `underlay` is given the area's box in pixels, and draws beneath the grid and the buildings. */
  function drawGround(underlay) {
    fit();
    const [width, height] = site.area_m, box = [...toScreen(0, height), width * view.perMetre, height * view.perMetre];
    paint(() => view.pen.rect(...box), "#f8fafb", "#b9c1cb");
    underlay?.(box);
    const grid = ticks(0, Math.max(width, height), 8 * view.zoom);
    for (const at of grid.slice(1)) {
      if (at < width) paint(through([toScreen(at, 0), toScreen(at, height)]), null, RULE);
      if (at < height) paint(through([toScreen(0, at), toScreen(width, at)]), null, RULE);
    }
    for (const { height_m, line_m } of site.contours) {
      const line = line_m.map((point) => toScreen(...point));
      paint(through(line), null, "#7a5626aa");
      if (line.length > 4) write(line[line.length >> 1], number(height_m), "#5c3f17");
    }
    for (const rings of site.water) paint(polygon(rings), "#7db9e3", "#2f7cb5");
    for (const { height_m, rings } of site.buildings) paint(polygon(rings), `hsl(215 10% ${74 - 40 * Math.min(height_m / 60, 1)}%)`);
    for (const place of site.gathering_places) paint(outline(place), null, "#2e8b57", 2);
    for (const zone of site.zones) paint(outline(zone), "#aab2bcaa", BAD, 1.5);
    for (const rings of site.obstacles) paint(polygon(rings), "#8e44ad22", "#8e44ad");
    if (site.fence_m) {
      const fence = [...site.fence_m, site.fence_m[0]].map((corner) => toScreen(...corner));
      paint(() => { view.pen.rect(...box); view.pen.moveTo(...fence[0]); through(fence)(); }, "#aab2bc55");
      paint(through(fence), null, BAD, 2);
    }
    const keys = [
      `Grid of ${number(grid[1])} m, north up`, site.fence_m && "fenced in red", site.gathering_places.length && "gathering places edged in green",
      site.contours.length && "contours in m above the origin",
      site.obstacles.length && "obstacles in purple", site.water.length && "water edged in blue", site.credit && `map ${site.credit}`,
      site.station_m && "▲ the mesh's station",
    ];
    byId("grid").textContent = keys.filter(Boolean).join("; ");
  }

  return Object.assign(view, { toScreen, circle, through, paint, write, diamond, drawGround, drawRoutes });
}
