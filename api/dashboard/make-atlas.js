// Writes src/atlas.json: simplified land, national borders and US state borders.
// Each line is a flat list of steps in longitude and latitude, in 1/100 degree.
import { readFileSync, writeFileSync } from "node:fs";
import { merge, mesh } from "topojson-client";
import { presimplify, simplify } from "topojson-simplify";

const read = (file, leastArea) =>
  simplify(presimplify(JSON.parse(readFileSync(new URL(import.meta.resolve(file)), "utf8"))), leastArea);

function encode(line) {
  const steps = [];
  let [x, y] = [0, 0];
  for (const [lon, lat] of line) {
    let dx = Math.round(lon * 100) - x;
    if (steps.length) dx -= Math.round(dx / 36000) * 36000; // carry on across the antimeridian
    const dy = Math.round(lat * 100) - y;
    steps.push(dx, dy);
    [x, y] = [x + dx, y + dy];
  }
  return steps;
}

const world = read("world-atlas/countries-50m.json", 0.006);
const us = read("us-atlas/states-10m.json", 0.004);
const countries = world.objects.countries.geometries.filter((c) => c.properties.name !== "Antarctica");
const shared = (a, b) => a !== b;
writeFileSync(new URL("src/atlas.json", import.meta.url), JSON.stringify({
  source: "Natural Earth and the US Census Bureau (public domain), through world-atlas and us-atlas",
  land: merge(world, countries).coordinates.flat().filter((ring) => ring.length > 4).map(encode),
  borders: mesh(world, world.objects.countries, shared).coordinates.map(encode),
  states: mesh(us, us.objects.states, shared).coordinates.map(encode),
}) + "\n");
