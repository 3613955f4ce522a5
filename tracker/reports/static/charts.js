// Charts over time: every zone's level, and a station's height against the forecast.

const TICK_MINUTES = [5, 10, 30, 60, 120, 180, 360, 720, 1440, 2880, 10080];

// A time axis that ends a little after `last`. What comes later, such as an expiry on the next day,
// stops at the edge: it would squeeze everything else into a corner.
function timeAxis(left, right, top, bottom, last) {
  const { frames } = view.content;
  const start = Math.min(frames[0].at, ...view.content.gaps.map(({ since }) => since ?? Infinity));
  const end = last + Math.max((last - start) * 0.15, 600);
  const scale = (right - left) / (end - start);
  const x = (seconds) => left + (Math.min(seconds, end) - start) * scale;
  const step = 60 * (TICK_MINUTES.find((minutes) => minutes * 60 * scale >= 52) || 525600);
  const ticks = [];
  for (let tick = Math.ceil((start + DATA.utcOffset) / step) * step - DATA.utcOffset; tick <= end; tick += step) {
    const [day, clock] = jst(tick).split(" ");
    ticks.push(
      svg("line", { class: "grid", x1: x(tick), x2: x(tick), y1: top, y2: bottom }),
      svg("text", { x: x(tick), y: bottom + 13, "text-anchor": "middle" }, clock === "00:00" ? day : clock));
  }
  return {
    ticks,
    hatch: (over) => view.content.gaps.filter((gap) => gap.over === over).map(({ since, until, about }) => {
      const [from, to] = [x(since ?? start), x(until ?? end)];
      return svg("rect", { class: "gap", x: from, width: Math.max(to - from, 2), y: top, height: bottom - top }, svg("title", {}, phrase(about)));
    }),
    spans: frames.filter((each) => each.at < end).map((each, index) => [each, x(each.at), x(frames[index + 1]?.at ?? end)]),
    cursor: !view.isPrinting && svg("line", { class: "cursor", x1: x(frame().at), x2: x(frame().at), y1: top - 3, y2: bottom }),
  };
}

// Neighbouring spans with the same value, as one: [value, from, to].
function runs(spans, valueOf) {
  const merged = [];
  for (const [each, from, to] of spans) {
    const value = valueOf(each) ?? null;
    if (merged.length && merged.at(-1)[0] === value) merged.at(-1)[2] = to;
    else merged.push([value, from, to]);
  }
  return merged;
}

const chartOf = (width, height) => ({ class: "chart", width, height, viewBox: `0 0 ${width} ${height}` });

const levelKey = () => html("p", { class: "key" }, DATA.legend.map((level) => chip(level, levelName(level))));

function drawLevels() {
  const section = byId("levels");
  const { frames, charted = [] } = view.content;
  const zones = charted.map((code) => frames.at(-1).zones.find((zone) => zone.code === code));
  if (!zones.length) return put(section);
  put(section, heading(t("Levels over time"), t("JST; the thicker, the more severe")));
  const [width, row] = [innerWidthOf("levels"), zones.length > 6 ? 15 : 26];
  const left = Math.max(...zones.map((zone) => textWidth(phrase(zone.name)))) + 10;
  const height = zones.length * row + 4;
  const axis = timeAxis(left, width - 16, 4, height, frames.findLast((each) => each.bulletin).at);
  const lane = (zone, index) => {
    const middle = 4 + index * row + row / 2;
    const levels = runs(axis.spans, (each) => each.zones.find(({ code }) => code === zone.code)?.level);
    return [
      svg("text", {
        class: `name ${zone.code === view.zone ? "chosen" : ""}`, x: left - 8, y: middle + 4, "text-anchor": "end",
        onclick: () => choose(zone.code),
      }, phrase(zone.name)),
      levels.filter(([level]) => level && DATA.levels[level].stands).map(([level, from, to]) => {
        const thickness = (1.5 + WIDTHS[level] * 1.4) * (row / 15);
        return svg("rect", { class: `span ${level}`, x: from, width: Math.max(to - from, 1), y: middle - thickness / 2, height: thickness },
          svg("title", {}, zoneAtLevel(zone.name, level)));
      }),
    ];
  };
  section.append(levelKey(), svg("svg", chartOf(width, height + 18), axis.ticks, zones.map(lane), axis.hatch("levels"), axis.cursor));
  if (axis.hatch("levels").length) {
    section.append(html("p", { class: "muted" }, t("Hatched: a warning bulletin is missing, so the levels are in doubt.")));
  }
}

const plotKey = () => html("p", { class: "muted" },
  t("Solid: height as reported. Dashed: forecast. ↑ That height or more. ▲ 上昇中. Grey: 欠測. Hatched: bulletins are missing."));

function plotsOf(zone, width) {
  const own = view.content.frames.flatMap((each) => each.stations).filter((station) => station.zone === zone);
  return [...new Map(own.map((station) => [station.code, station])).values()].map((station) =>
    html("figure", {}, html("h3", {}, phrase(station.name)), stationPlot(station, width)));
}

function stationPlot({ code, zone }, width) {
  const [left, top, bottom] = [40, 24, 112];
  const { frames } = view.content;
  const inZone = (each) => JSON.stringify(each?.stations.filter((station) => station.zone === zone));
  const lastChange = frames.findLast((each, index) => inZone(each) !== inZone(frames[index - 1]));
  const axis = timeAxis(left, width - 16, top, bottom, lastChange.at);
  const reading = (each) => each.stations.find((station) => station.code === code);
  const forecast = (each) => each.zones.find((other) => other.code === zone);
  // While a gauge has failed its height is only the last good one, so the line breaks.
  const observed = runs(axis.spans, (each) => (hasFlag(reading(each), "missing") ? null : reading(each)?.metres));
  const reported = runs(axis.spans, (each) => reading(each)?.metres);
  const expected = runs(axis.spans, (each) => forecast(each)?.metres);
  const tallest = Math.max(0.5, ...[...reported, ...expected].map(([metres]) => metres));
  const arrows = (rowOf, kind) => runs(axis.spans, (each) => (rowOf(each)?.isOpen ? rowOf(each).metres : null))
    .filter(([metres]) => metres !== null)
    .flatMap(([metres, from, to]) => Array.from({ length: Math.ceil((to - from) / 70) || 1 }, (_, nth) =>
      svg("path", { class: `open ${kind}`, d: `M${from + nth * 70},${y(metres)}v-15m-4,5l4,-5l4,5` })));
  const y = (metres) => bottom - (metres / tallest) * (bottom - top);
  const stairs = (steps) =>
    steps.map(([metres, from, to], index) =>
      metres === null ? "" : `${index && steps[index - 1][0] !== null ? "L" : "M"}${from},${y(metres)}H${to}`).join("");
  const last = reading(frames.at(-1));
  return svg("svg", { ...chartOf(width, bottom + 18), "data-station": code },
    axis.ticks,
    [0, tallest].map((metres) => [
      svg("line", { class: "grid", x1: left, x2: width - 16, y1: y(metres), y2: y(metres) }),
      svg("text", { x: left - 4, y: y(metres) + 4, "text-anchor": "end" }, inContext("axis", "{metres} m", { metres })),
    ]),
    runs(axis.spans, (each) => hasFlag(reading(each), "missing")).filter(([missing]) => missing).map(([, from, to]) => [
      svg("rect", { class: "outage", x: from, y: top, width: Math.max(to - from, 2), height: bottom - top }),
      svg("text", { class: "note", x: from + 2, y: bottom - 4 }, inContext("flag", "欠測")),
    ]),
    svg("path", { class: "expected", d: stairs(expected) }),
    axis.hatch("gauges"),
    svg("path", { class: "observed", d: stairs(observed) }),
    arrows(forecast, "forecast-height"),
    arrows(reading, "reported-height"),
    reported.filter(([metres]) => metres !== null).map(([metres, from]) => svg("circle", { class: "reading", cx: from, cy: y(metres), r: 2.5 })),
    axis.spans.filter(([each]) => hasFlag(reading(each), "rising")).map(([each, from]) =>
      svg("path", { class: "rise", d: `M${from + 8},${y(reading(each).metres) - 13}l5,9h-10z` })),
    last && svg("text", { class: "note", x: width - 18, y: last.metres === null ? top + 12 : Math.max(y(last.metres) - (last.isOpen ? 18 : 5), 10), "text-anchor": "end" }, phrase(last.height)),
    axis.cursor);
}
