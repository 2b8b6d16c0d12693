// Quality against the altitude and the size of the fleet, and the map of its weak spots.
const [byAltitude, byFleet] = [DATA.altitude_charts, DATA.charts].map((group) => group.map((chart) => lineChart(chart)));
const view = siteView(byId("map"), DATA);
const [lowMbps, highMbps] = [DATA.squares[0]?.typical_mbps ?? 0, DATA.squares.at(-1)?.typical_mbps ?? 0];

function drawSquares() {
  for (const { x_m, y_m, typical_mbps } of DATA.squares) {
    const shade = Math.round(((typical_mbps - lowMbps) / (highMbps - lowMbps || 1)) * (DATA.colours.length - 1));
    const side = DATA.side_m * view.perMetre, [x, y] = view.toScreen(x_m, y_m);
    view.paint(() => view.pen.rect(x - side / 2, y - side / 2, side, side), `${DATA.colours[shade]}cc`, "#fff");
  }
}

function layOut() {
  [...byAltitude, ...byFleet].forEach((chart) => chart.draw());
  view.drawGround(drawSquares);
  view.drawRoutes([]);
  DATA.squares.slice(0, DATA.weakest).forEach(({ x_m, y_m }, n) => {
    view.paint(view.circle(view.toScreen(x_m, y_m), 10), "#fff", BAD, 2);
    view.write(view.toScreen(x_m, y_m), n + 1, INK);
  });
}

byId("range").textContent = `${number(lowMbps, 2)} to ${number(highMbps, 2)} Mb/s`;
byId("altitude-charts")?.append(...byAltitude.map((chart) => chart.card));
byId("charts").append(...byFleet.map((chart) => chart.card));
addEventListener("resize", layOut);
layOut();
