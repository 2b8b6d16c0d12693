// Zooms a site's view with its buttons or the wheel, and moves it by dragging.
const MOST_ZOOM = 32;

function makeZoomable(canvas, view, redraw) {
  /** What is at `point`, in pixels from the middle, stays there. */
  function zoomBy(factor, point = [0, 0]) {
    const before = view.zoom;
    view.zoom = Math.min(Math.max(before * factor, 1), MOST_ZOOM);
    view.pan = view.pan.map((pan, n) => point[n] + (pan - point[n]) * view.zoom / before);
    canvas.classList.toggle("zoomed", view.zoom > 1);
    redraw();
  }

  byId("zoom-in").onclick = () => zoomBy(2);
  byId("zoom-out").onclick = () => zoomBy(1 / 2);
  byId("zoom-fit").onclick = () => zoomBy(0);
  canvas.onwheel = (turn) => {
    if (view.zoom === 1 && turn.deltaY > 0) return;  // the page scrolls
    turn.preventDefault();
    zoomBy(turn.deltaY < 0 ? 1.2 : 1 / 1.2, [turn.offsetX - canvas.clientWidth / 2, turn.offsetY - canvas.clientHeight / 2]);
  };
  canvas.onpointerdown = (press) => {
    const from = [press.clientX - view.pan[0], press.clientY - view.pan[1]];
    canvas.setPointerCapture(press.pointerId);
    canvas.onpointermove = (drag) => {
      view.pan = [drag.clientX - from[0], drag.clientY - from[1]];
      redraw();
    };
  };
  canvas.onlostpointercapture = () => { canvas.onpointermove = null; };
}
