// The live map: what it shows, and where it looks.

import { $, el, fixed, setText, whenChanged } from "./dom.js";
import { drawScene, INKS } from "./drawing.js";
import { watchGestures } from "./gestures.js";
import { Goal } from "./goal.js";
import { unpackGrid } from "./grid.js";
import { View } from "./view.js";

const FOLLOW_SPAN_M = 12;

const showLegend = whenChanged((names) => {
  $("legend").replaceChildren(...names.map((name) => {
    const item = el("li", {}, name);
    item.style.setProperty("--ink", INKS[name]);
    return item;
  }));
});

export function showMap(link) {
  const [canvas, view] = [$("map"), new View()];
  const goal = new Goal(link, view, redraw);
  let [grid, scene, newestMap] = [null, null, null];
  let mode = "fit"; // Or "follow", or "free".
  let due = false;

  function redraw() {
    if (!due) requestAnimationFrame(draw);
    due = true;
  }

  function draw() {
    due = false;
    [view.width, view.height] = [canvas.clientWidth, canvas.clientHeight];
    const [width, height] = [view.width, view.height].map((side) => Math.round(side * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    const extent = scene?.rail?.line ?? grid?.corners;
    if (!goal.aiming) {
      if (mode === "fit" && extent) view.fit(extent);
      else if (mode !== "free" && scene?.pose) view.centre = scene.pose.slice(0, 2);
    }
    const pen = canvas.getContext("2d");
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    const [footprint, estop] = [link.about?.footprint, link.status?.estop];
    // The robot keeps its last route after the plan has ended.
    const shown = scene && (link.status?.plan_running ? scene : { ...scene, route: [] });
    showLegend(drawScene(pen, view, { grid, scene: shown, footprint, estop, goal: goal.aiming }));
  }

  function look(how) {
    mode = how;
    $("follow").setAttribute("aria-pressed", mode === "follow");
    redraw();
  }

  function zoom(factor, about) {
    view.zoom(factor, about);
    look(mode === "follow" ? mode : "free");
  }

  function pan(right, down) {
    view.pan(right, down);
    look("free");
  }

  function hover(pixel) {
    setText($("pointer"), pixel ? view.toWorld(pixel).map((part) => fixed(part, 2)).join(", ") : "");
  }

  watchGestures(canvas, { pan, zoom, hover }, goal);
  new ResizeObserver(redraw).observe(canvas);
  $("zoom-in").addEventListener("click", () => zoom(1.5));
  $("zoom-out").addEventListener("click", () => zoom(1 / 1.5));
  $("fit").addEventListener("click", () => look("fit"));
  $("follow").addEventListener("click", () => {
    if (mode === "fit") view.scale = Math.max(view.scale, Math.min(view.width, view.height) / FOLLOW_SPAN_M);
    look(mode === "follow" ? "free" : "follow");
  });

  link.on("hello", () => (grid = scene = newestMap = null));
  link.on("scene", (data) => {
    scene = data;
    redraw();
  });
  link.on("map", async (data) => {
    newestMap = data;
    const unpacked = await unpackGrid(data);
    if (newestMap === data) grid = unpacked;
    redraw();
  });
}
