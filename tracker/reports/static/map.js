// The map. Severity is told three ways: by colour, by line width and by label.

const WIDTHS = { none: 1, forecast: 2, unknown: 3.5, advisory: 3.5, warning: 5.5, major_warning: 8 };
const MARKS = {
  missing: () => inContext("mark on the map", "欠"),
  rising: () => inContext("mark on the map", "▲"),
};
const markOf = (row) => Object.keys(MARKS).find((tone) => hasFlag(row, tone));
const isChosen = (code) => (view.zone ? code === view.zone : reviewedCoast().includes(code));

// A stale level is drawn only where there is no current one.
function zonesOnMap() {
  const { zones, stale = [] } = frame();
  return [...zones, ...stale].filter((zone, index, all) => all.findIndex(({ code }) => code === zone.code) === index);
}

function drawMap() {
  const [map, size, project] = [byId("map"), mapSize(), projection()];
  const { guidance, drill } = view.content;
  const placed = (places) => located(places).map((place) => ({ ...place, xy: project([place.lon, place.lat]) }));
  const projected = (lines) => lines.map((line) => line.map(project));
  const coastLines = (code) => projected(DATA.geography.zones[code]);
  const zones = zonesOnMap().filter((zone) => zone.code in DATA.geography.zones);
  const unlisted = Object.keys(guidance ? {} : DATA.geography.zones).filter((code) => !zones.some((zone) => zone.code === code));
  const [quakes, points, gauges] = [frame().quakes, frame().points, frame().gauges ?? frame().stations].map(placed);

  const coasts = [...unlisted.map((code) => ({ code, level: "none" })), ...[...zones].reverse()];
  const marked = coasts.filter(({ code, level }) => DATA.levels[level].stands || isChosen(code));
  const symbols = [[quakes, 8], [points, 8], [gauges.filter(markOf), 6]].flatMap(([each, radius]) => each.map(({ xy }) => [...xy, radius]));
  const labels = new Labels(size, symbols, marked.flatMap(({ code }) => coastLines(code)));
  // In order of importance. What finds no room is left to the lists beside the map.
  labelPoints(labels, points);
  labelFlags(labels, zones, gauges, coastLines);
  labelHeights(labels, gauges, 0, 1);
  labelZones(labels, zones, coastLines);
  for (const quake of quakes) labels.add([quake.xy], [phrase(quake.size)], { tone: "none" });
  labelHeights(labels, gauges, 1, Math.round((size[0] * size[1]) / 28000));

  const headline = phrase(frame().headline);
  map.setAttribute("aria-label", t("Map: {headline}. Zoom with + and -, and move it with the arrow keys.", { headline }));
  map.setAttribute("viewBox", `0 0 ${size.join(" ")}`);
  map.classList.toggle("moved", view.camera !== null);
  put(byId("zoom"), view.camera || view.wholeMap ? t("Fit the event") : t("Whole map"));
  put(map,
    svg("path", { class: "land", d: pathOf(projected(DATA.geography[guidance ? "pacific" : "japan"])) }),
    drill && svg("text", { class: "watermark", x: 16, y: 50 }, phrase(drill.watermark)),
    coasts.map((zone) => coastShape(zone, pathOf(coastLines(zone.code)), size[0] < 560 ? 0.65 : 1)),
    points.map(({ xy: [cx, cy], size, cancelled }) =>
      svg("circle", { cx, cy, r: 4 + 2 * Math.sqrt(Math.max(size, 0)), class: `point ${cancelled ? "cancelled" : ""}` })),
    labels.leaders,
    [...gauges].reverse().map(gaugeShape),
    quakes.map(({ xy: [x, y], about }) =>
      svg("path", { class: "epicentre", d: `M${x - 7},${y - 7}l14,14m0,-14l-14,14` }, svg("title", {}, phrase(about)))),
    labels.boxes);
}

const pathOf = (lines) => lines.map((line) => "M" + line.map(([x, y]) => `${x.toFixed(1)},${y.toFixed(1)}`).join("L")).join("");

function coastShape({ code, level, name, stale }, d, thinning) {
  const [stroke, chosen] = [WIDTHS[level] * thinning, isChosen(code)];
  return svg("g", { "data-zone": code, "data-level": level },
    (chosen || DATA.levels[level].stands) &&
      svg("path", { d, class: `casing ${chosen ? "chosen" : ""}`, "stroke-width": stroke + (chosen ? 5 : 2) }),
    svg("path", { d, class: `coast ${level} ${stale === undefined ? "" : "stale"}`, "stroke-width": stroke }),
    name !== undefined &&
      svg("path", { d, class: "target", onclick: () => choose(code) }, svg("title", {}, zoneAtLevel(name, level))));
}

// A circle, or a square if it has failed, or a triangle while the sea is rising.
function gaugeShape(gauge) {
  const [[x, y], tone] = [gauge.xy, markOf(gauge)];
  const d = { missing: `M${x - 5},${y - 5}h10v10h-10z`, rising: `M${x},${y - 7}l6.5,12h-13z` }[tone] ??
    `M${x - 3},${y}a3,3 0 1 0 6,0a3,3 0 1 0 -6,0`;
  const about = [gauge.name, gauge.height, ...gauge.flags.map(([, words]) => words)].map((each) => phrase(each)).join(" ");
  return svg("path", { d, class: `gauge ${tone ?? ""}`, "data-gauge": gauge.code, onclick: () => gauge.zone && choose(gauge.zone) },
    svg("title", {}, about));
}

function drawLegend() {
  const entries = view.content.guidance
    ? [["● ", t("Forecast point; larger is higher")], ["○ ", t("Cancelled")]]
    : [
        ...DATA.legend.map((level) => [
          html("i", { class: level, style: `height: ${WIDTHS[level]}px` }),
          levelName(level),
        ]),
        ["○ ", t("Gauge")],
        [chip("missing", MARKS.missing()), t("欠測 gauge failed")],
        [chip("rising", MARKS.rising()), t("上昇中 still rising")],
      ];
  put(byId("legend"), [...entries, ["✕ ", t("Epicentre")]].map((entry) => html("li", {}, entry)));
}
