// The site from above, north up, with the drones. `onPick` is given metres east and north.

const PIXELS = 900, KEY_STEPS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const GROUND = "#222c3a", INK = "#e8ecf2", YOU = "#56b4e9", DRONE = "#ffd23f";
// What a site may have: its words in the key, and its colour.
const KINDS = {
  buildings: ["Building", "#77869c"], water: ["Water", "#27628f"], gathering_places: ["Gathering place", "#2f6b4c"],
  zones: ["No drones here", "#a34a5dbb"], contours: ["Slope", "#8a7350"],
};

export class SiteMap {
  at = null;
  uavs = [];

  constructor(canvas, site, onPick) {
    const size_m = site.area_m;
    Object.assign(this, { canvas, site, scale: PIXELS / Math.max(...size_m) });
    [canvas.width, canvas.height] = size_m.map((metres) => metres * this.scale);
    this.ground = this.#drawGround();
    canvas.addEventListener("click", (tap) => {
      const box = canvas.getBoundingClientRect();
      onPick(size_m[0] * (tap.clientX - box.left) / box.width, size_m[1] * (box.bottom - tap.clientY) / box.height);
    });
    canvas.addEventListener("keydown", (key) => {
      if (!KEY_STEPS[key.key]) return;
      key.preventDefault();
      onPick(...size_m.map((metres, n) => (this.at?.[n] ?? metres / 2) + KEY_STEPS[key.key][n] * metres / 40));
    });
    this.show({});
  }

  /** Pairs of words and a colour. */
  get key() {
    return [["You", YOU], ["Drone", DRONE], ...Object.keys(KINDS).filter((kind) => this.site[kind].length).map((kind) => KINDS[kind])];
  }

  /** Takes a new `at` or new `uavs`. */
  show(news) {
    const { canvas, at, uavs } = Object.assign(this, news), pen = canvas.getContext("2d");
    const dot = (x, y, radius) => {
      pen.beginPath();
      pen.arc(x, y, radius, 0, 2 * Math.PI);
      pen.fill();
      pen.stroke();
    };
    pen.drawImage(this.ground, 0, 0);
    Object.assign(pen, { fillStyle: DRONE, strokeStyle: GROUND, lineWidth: 2 });
    for (const [x, y] of uavs.map((uav) => this.#pixel(uav))) {
      for (const [east, south] of [[-9, -9], [9, -9], [-9, 9], [9, 9], [0, 0]]) dot(x + east, y + south, 8);
    }
    Object.assign(pen, { fillStyle: YOU, strokeStyle: "#fff", lineWidth: 6 });
    if (at) dot(...this.#pixel(at), 18);
  }

  #pixel([x, y]) {
    return [x * this.scale, this.canvas.height - y * this.scale];
  }

  #drawGround() {
    const { site, scale, canvas: { width, height } } = this;
    const ground = Object.assign(document.createElement("canvas"), { width, height }), pen = ground.getContext("2d");
    const trace = (kind, rings) => {
      pen.fillStyle = pen.strokeStyle = KINDS[kind][1];
      pen.beginPath();
      for (const ring of rings) ring.forEach((corner, n) => pen[n ? "lineTo" : "moveTo"](...this.#pixel(corner)));
    };
    const fill = (kind, rings) => { trace(kind, rings); pen.fill("evenodd"); };
    const ringOf = ({ polygon_m, center_m, radius_m }) => polygon_m ?? Array.from(
      { length: 60 }, (_, n) => [Math.cos, Math.sin].map((turn, axis) => center_m[axis] + radius_m * turn(n * Math.PI / 30)));
    Object.assign(pen, { fillStyle: GROUND, lineWidth: 2, font: "30px system-ui, sans-serif" });
    pen.fillRect(0, 0, width, height);
    site.gathering_places.forEach((place) => fill("gathering_places", [ringOf(place)]));
    site.water.forEach((rings) => fill("water", rings));
    site.contours.forEach(({ line_m }) => { trace("contours", [line_m]); pen.stroke(); });
    site.buildings.forEach(({ rings }) => fill("buildings", rings));
    site.zones.forEach((zone) => fill("zones", [ringOf(zone)]));

    const barM = [5, 2, 1].map((n) => n * 10 ** Math.floor(Math.log10(width / scale / 3))).find((metres) => metres * scale <= width / 3);
    Object.assign(pen, { fillStyle: INK, strokeStyle: GROUND, lineWidth: 8 });
    pen.fillRect(20, height - 26, barM * scale, 6);
    for (const label of [["↑ North", 20, 44], [`${barM} m`, 20, height - 38]]) {
      pen.strokeText(...label);
      pen.fillText(...label);
    }
    return ground;
  }
}
