// The replay's map. `emuo_ros/results/report/map_data.py` describes the arrays.
const ABSENT = 255, FROZEN = 0, FULL = 254;

function unpack(Type, base64) {
  const text = atob(base64), bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new Type(bytes.buffer);
}

const bufferWords = (level) =>
  level === FROZEN ? "frozen" : `${number(((level - 1) / (FULL - 1)) * DATA.buffer_s, 2)} s in the buffer`;

const bitrateWords = (rung) => (rung === undefined ? "" : `${DATA.network.ladder_mbps[rung]} Mb/s, `);
const rgbOf = (colour) => [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));

/** The expected rate over the area, from the stored map that is nearest in time. */
function rateMaps({ slots, shape: [columns, rows], shades, colours, most_mbps }) {
  const values = unpack(Uint8Array, shades), palette = colours.map(rgbOf);
  const picture = html("canvas", { width: columns, height: rows }), pixels = new ImageData(columns, rows);
  const shade = (map, column, row) => values[(map * columns + column) * rows + rows - 1 - row];

  function draw(pen, slot, ...box) {
    const map = nearest(slots, slot);
    for (let at = 0; at < columns * rows; at++) {
      pixels.data.set([...palette[shade(map, at % columns, Math.floor(at / columns))], 255], 4 * at);
    }
    picture.getContext("2d").putImageData(pixels, 0, 0);
    pen.drawImage(picture, ...box);
  }

  /** At shares of the area's width and height, from its north-west corner. */
  function at(slot, across, down) {
    if (Math.min(across, down) < 0 || Math.max(across, down) >= 1) return NaN;
    return (most_mbps * shade(nearest(slots, slot), Math.floor(across * columns), Math.floor(down * rows))) / (colours.length - 1);
  }
  return { draw, at };
}

function replayMap(canvas, replay) {
  const personXy = unpack(Uint16Array, replay.person_xy), levels = unpack(Uint8Array, replay.person_level);
  const uavRows = unpack(Float32Array, replay.uav_rows), network = DATA.network;
  const personUav = network && unpack(Int16Array, replay.person_uav), rungs = network && unpack(Uint8Array, replay.person_rung);
  const rates = network && rateMaps(network.rates);
  const [west, south, east, north] = replay.bounds_m, people = replay.people.length;
  const dot = Math.min(Math.max(45 / Math.sqrt(people + 1), 1.5), 6), few = replay.uavs.length <= 32;
  const TRAIL = few ? 20 : 0, view = siteView(canvas, DATA, replay.bounds_m);
  const { toScreen, paint, circle, through } = view;
  let frame = 0;

  function person(i) {
    const at = frame * people + i, [x, y] = [personXy[2 * at] / 65535, personXy[2 * at + 1] / 65535];
    return { level: levels[at], uav: personUav?.[at] ?? -1, rung: rungs?.[at], point: toScreen(west + x * (east - west), south + y * (north - south)) };
  }

  function uav(k, when = frame) {
    const at = 10 * (when * replay.uavs.length + k);
    const [x, y, powerMw, serves, duty, channel, viewers, nextHop, hopMbps, hopShare] = uavRows.subarray(at, at + 10);
    return { id: replay.uavs[k], present: !Number.isNaN(x), point: toScreen(x, y), powerMw,
             serves, duty: replay.duties[duty] ?? "", channel, viewers, k,
             hop: Number.isNaN(nextHop) ? null : { to: nextHop, mbps: hopMbps, share: hopShare } };
  }

  const uavs = () => replay.uavs.map((_, k) => uav(k)).filter(({ present }) => present);

  function drawPeople() {
    for (let i = 0; i < people; i++) {
      const { level, rung, point } = person(i);
      const colour = network && level !== FROZEN ? network.rung_colours[rung] : DATA.level_colours[level];
      if (level !== ABSENT) paint(circle(point, dot), colour, dot > 3 ? "#fff" : null);
    }
  }

  function draw(wanted = frame) {
    frame = wanted;
    view.drawGround((box) => rates?.draw(view.pen, replay.slots[frame], ...box));
    const { pen, perMetre } = view;
    const flying = uavs();
    for (const { point, k } of flying) {
      if (!network) paint(circle(point, DATA.coverage_m * perMetre), "#0b5cad0d", few ? "#0b5cad40" : null);
      for (let age = 1; replay.stride === 1 && age <= Math.min(TRAIL, frame); age++) {
        pen.globalAlpha = 0.5 * (1 - age / (TRAIL + 1));
        paint(through([uav(k, frame - age).point, uav(k, frame - age + 1).point]), null, MUTED, 1.5);
      }
      pen.globalAlpha = 1;
    }
    pen.globalAlpha = 0.4;
    for (let i = 0; network && i < people; i++) {
      const who = person(i), own = who.uav >= 0 && uav(who.uav);
      if (own) paint(through([own.point, who.point]), null, network.channel_colours[own.channel], 0.8);
    }
    pen.globalAlpha = 1;
    for (const { point, serves } of network ? [] : flying) {
      if (serves >= 0) paint(through([point, person(serves).point]), null, "#0b5cad", few ? 2.5 : 1);
    }
    if (network) drawPeople();
    view.drawRoutes(flying, few);
    for (const { point, id, duty, channel } of flying) {
      view.diamond(point, few ? 13 : 4, duty === "serving" || !duty ? network?.channel_colours[channel] ?? INK : "#8a94a1");
      if (few) view.write(point, id, "#fff");
    }
    if (!network) drawPeople();  // a UAV is often right above the one whom it serves
    return flying;
  }

  explain(canvas, (x, y) => {
    const near = ({ point }) => Math.hypot(point[0] - x, point[1] - y) < dot + 4;
    const lines = uavs().filter(near).map(({ id, powerMw }) => `UAV ${id}: ${number(powerMw, 3)} mW`);
    replay.people.forEach((id, i) => {
      const who = person(i);
      if (who.level !== ABSENT && near(who)) lines.push(`${id}: ${bitrateWords(who.rung)}${bufferWords(who.level)}`);
    });
    const [width, height] = DATA.area_m, [x0, y0] = toScreen(0, height);
    const mbps = rates?.at(replay.slots[frame], (x - x0) / (width * view.perMetre), (y - y0) / (height * view.perMetre));
    if (mbps >= 0 && !lines.length) lines.push(`About ${number(mbps, 2)} Mb/s here, with all the airtime`);
    return lines.slice(0, 8).join("\n");
  });
  return draw;
}
