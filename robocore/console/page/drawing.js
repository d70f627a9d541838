// One picture of the scene.

import { drawGrid } from "./grid.js";
import { placed } from "./view.js";

export const INKS = {
  route: "#74b0ff",
  track: "#5fdca8",
  scan: "#ff7078",
  obstacle: "#f5a942",
  moving: "#c5a8ee",
  "keep out": "#f06aa8",
  marker: "#c9d4e5",
  dock: "#ff9d4d",
};
const [ROBOT, STOPPED, DARK, RAIL] = ["#ffd43b", "#ff5a65", "#10151d", "#465570"];
const SMALLEST_ROBOT_PX = 11;

/** Gives the names of the inks that it used. */
export function drawScene(pen, view, { grid, scene, footprint, goal, estop }) {
  const used = new Set();
  const ink = (name) => used.add(name) && INKS[name];

  function path(points) {
    pen.beginPath();
    for (const point of points) pen.lineTo(...view.toCanvas(point));
  }

  function stroke(colour, width) {
    Object.assign(pen, { strokeStyle: colour, lineWidth: width, lineJoin: "round", lineCap: "round" });
    pen.stroke();
  }

  function fill(colour) {
    pen.fillStyle = colour;
    pen.fill();
  }

  function line(points, colour, width) {
    path(points);
    stroke(colour, width);
  }

  function area(points, inside, edge) {
    path(points);
    pen.closePath();
    fill(inside);
    stroke(edge, 1.5);
  }

  function dots(points, colour, radius) {
    pen.beginPath();
    for (const [x, y] of points.map((point) => view.toCanvas(point))) {
      pen.moveTo(x + radius, y);
      pen.arc(x, y, radius, 0, 2 * Math.PI);
    }
    fill(colour);
  }

  function target(point, heading) {
    const pixels = (offsets) => offsets.map((offset) => placed([...point, heading], offset.map((part) => part / view.scale)));
    if (heading !== undefined) line(pixels([[0, 0], [34, 0], [26, 6], [34, 0], [26, -6]]), INKS.route, 2.5);
    dots([point], INKS.route, 8);
    dots([point], DARK, 5.5);
    dots([point], INKS.route, 2.5);
  }

  function robot(pose) {
    const reach = Math.max(...footprint.map((corner) => Math.hypot(...corner)));
    const grown = Math.max(1, SMALLEST_ROBOT_PX / (reach * view.scale));
    const shape = (points, size) => points.map(([x, y]) => placed(pose, [x * size, y * size]));
    const colour = estop ? STOPPED : ROBOT;
    dots([pose], `${colour}2b`, reach * grown * view.scale + 7);
    area(shape(footprint, grown), colour, DARK);
    path(shape([[0.55, 0], [-0.3, 0.33], [-0.1, 0], [-0.3, -0.33]], reach * grown));
    fill(DARK);
  }

  pen.clearRect(0, 0, view.width, view.height);
  if (grid) drawGrid(pen, view, grid);
  const step = roundLength(70 / view.scale);
  drawRuling(pen, view, step);
  if (scene) {
    const { rail, route, track, scan } = scene;
    if (rail) line(rail.line, RAIL, 8);
    for (const [name, outlines] of [["keep out", scene.keep_out], ["obstacle", scene.obstacles], ["moving", scene.movers]]) {
      for (const outline of outlines) area(outline, `${ink(name)}45`, ink(name));
    }
    if (route.length) line(route, `${ink("route")}b0`, 3.5);
    if (track.length) line(track, ink("track"), 2.5);
    if (rail?.markers.length) dots(rail.markers, ink("marker"), 1.6);
    if (rail) dots([rail.dock], ink("dock"), 7);
    if (scan.length) dots(scan, ink("scan"), view.scale < 20 ? 1 : 1.6);
    if (route.length && !goal) target(route.at(-1));
    if (goal) target(goal.point, goal.heading);
    if (scene.pose) robot(scene.pose);
  }
  drawScaleBar(pen, view, step);
  return [...used];
}

/** The longest of 1, 2 or 5 times a power of ten that fits. */
function roundLength(most) {
  const power = 10 ** Math.floor(Math.log10(most));
  return power * ([5, 2].find((times) => times * power <= most) ?? 1);
}

function drawRuling(pen, view, step) {
  const [x0, y0] = view.toCanvas([0, 0]);
  const gap = step * view.scale;
  pen.fillStyle = "#ffffff0a";
  for (let x = x0 % gap; x < view.width; x += gap) pen.fillRect(Math.round(x), 0, 1, view.height);
  for (let y = y0 % gap; y < view.height; y += gap) pen.fillRect(0, Math.round(y), view.width, 1);
}

function drawScaleBar(pen, view, step) {
  const [length, y] = [step * view.scale, view.height - 19];
  pen.fillStyle = "#0c1016d9";
  pen.beginPath();
  pen.roundRect(8, y - 11, length + 56, 22, 8);
  pen.fill();
  Object.assign(pen, { fillStyle: "#a0adc0", font: "12px sans-serif", textBaseline: "middle" });
  pen.fillRect(16, y - 1, length, 2);
  pen.fillText(`${Number(step.toPrecision(1))} m`, 22 + length, y);
}
