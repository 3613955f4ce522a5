// The map. Severity is told three ways: by colour, by line width and by label.

const WIDTHS = { none: 1, forecast: 2, unknown: 3.5, advisory: 3.5, warning: 5.5, major_warning: 8 };
const ALL_JAPAN = [122.5, 23.5, 147, 46];
const ALL_PACIFIC = [112, -14, 170, 60];
const MARKS = {
  missing: () => inContext("mark on the map", "欠"),
  rising: () => inContext("mark on the map", "▲"),
};
const located = (places) => places.filter((place) => place.lon !== null);

// The same for every bulletin of an event, so that the map holds still while it plays.
function extent() {
  const { frames, guidance, affected = [] } = view.content;
  const whole = guidance ? ALL_PACIFIC : ALL_JAPAN;
  if (view.wholeMap) return whole;
  const inside = ([x, y]) => x > whole[0] - 4 && x < whole[2] + 4 && y > whole[1] - 4 && y < whole[3] + 4;
  const coasts = affected.flatMap((code) => (DATA.geography.zones[code] || []).flat());
  const places = frames.flatMap((each) => located([...each.quakes, ...each.points])).map((p) => [p.lon, p.lat]);
  const points = [...coasts, ...places.filter(inside)];
  if (!points.length || (!coasts.length && !guidance)) return whole;
  const [xs, ys] = [points.map((p) => p[0]), points.map((p) => p[1])];
  const bounds = [Math.min(...xs), Math.min(...ys), Math.max(...xs), Math.max(...ys)];
  const margin = guidance ? 6 : Math.max(0.8, (7 - (bounds[3] - bounds[1])) / 2);
  return bounds.map((degrees, side) => degrees + (side < 2 ? -margin : margin));
}

function projection(width, height) {
  const [west, south, east, north] = extent();
  const squeeze = Math.cos((((south + north) / 2) * Math.PI) / 180);
  const scale = Math.min(width / ((east - west) * squeeze), height / (north - south));
  return ([lon, lat]) => [
    width / 2 + (lon - (west + east) / 2) * squeeze * scale,
    height / 2 - (lat - (south + north) / 2) * scale,
  ];
}

// A stale level is drawn only where there is no current one.
function zonesOnMap() {
  const { zones, stale = [] } = frame();
  return [...zones, ...stale].filter((zone, index, all) => all.findIndex(({ code }) => code === zone.code) === index);
}

function drawMap() {
  const map = byId("map");
  const { width, height } = map.getBoundingClientRect();
  const project = projection(width, height);
  const path = (lines) => lines.map((line) => "M" + line.map((p) => project(p).map((n) => n.toFixed(1))).join("L")).join("");
  const { guidance, drill } = view.content;
  const zones = zonesOnMap().filter((zone) => zone.code in DATA.geography.zones);
  const listed = new Set(zones.map((zone) => zone.code));
  const unlisted = Object.keys(guidance ? {} : DATA.geography.zones).filter((code) => !listed.has(code));
  const thin = width < 560 ? 0.65 : 1;
  const coast = ({ code, level, name, stale }) => {
    const d = path(DATA.geography.zones[code]);
    const [stroke, chosen] = [WIDTHS[level] * thin, code === view.zone];
    return svg("g", { "data-zone": code, "data-level": level },
      (chosen || DATA.levels[level].stands) &&
        svg("path", { d, class: `casing ${chosen ? "chosen" : ""}`, "stroke-width": stroke + (chosen ? 5 : 2) }),
      svg("path", { d, class: `coast ${level} ${stale === undefined ? "" : "stale"}`, "stroke-width": stroke }),
      name !== undefined &&
        svg("path", { d, class: "target", onclick: () => choose(code) },
          svg("title", {}, zoneAtLevel(name, level))));
  };
  const quakes = located(frame().quakes).map((quake) => ({ ...quake, xy: project([quake.lon, quake.lat]) }));
  const points = frame().points.map((point) => ({ ...point, xy: project([point.lon, point.lat]) }));
  const coloured = zones.filter((zone) => DATA.levels[zone.level].stands).flatMap((zone) => DATA.geography.zones[zone.code].flat());
  const place = labeller(width, height, [...quakes, ...points].map((each) => each.xy), coloured.map(project));
  const anchor = (zone) => project(middleOf(DATA.geography.zones[zone.code]));
  // Placed in order of importance: what finds no room is left to the list beside the map.
  const marks = zones.flatMap((zone) => zone.flags.map(([tone]) => place(anchor(zone), MARKS[tone](), tone, zone.code, true)));
  const labels = [
    quakes.map((quake) => place(quake.xy, phrase(quake.size), "none")),
    zones.filter((zone) => !("stale" in zone) && (DATA.levels[zone.level].inForce || zone.code === view.zone))
      .sort((a, b) => (b.code === view.zone) - (a.code === view.zone))
      .slice(0, Math.round((width * height) / 24000))
      .map((zone) => place(anchor(zone), `${phrase(zone.name)} · ${levelName(zone.level)}`, zone.level, zone.code)),
    points.map((point) => place(point.xy, `${point.name} ${phrase(point.height)}`, point.cancelled ? "none" : "rising")),
  ];
  const headline = phrase(frame().headline);
  map.setAttribute("aria-label", t("Map: {headline}", { headline }));
  put(map,
    svg("path", { class: "land", d: path(DATA.geography[guidance ? "pacific" : "japan"]) }),
    drill && svg("text", { class: "watermark", x: 16, y: 50 }, phrase(drill.watermark)),
    unlisted.map((code) => coast({ code, level: "none" })),
    [...zones].reverse().map(coast),
    points.map(({ xy: [cx, cy], size, cancelled }) =>
      svg("circle", { cx, cy, r: 4 + 2 * Math.sqrt(Math.max(size, 0)), class: `point ${cancelled ? "cancelled" : ""}` })),
    quakes.map(({ xy: [x, y], about }) =>
      svg("path", { class: "epicentre", d: `M${x - 7},${y - 7}l14,14m0,-14l-14,14` }, svg("title", {}, phrase(about)))),
    [labels, marks].flat(2).map((label) => label && label.leader),
    [labels, marks].flat(2).map((label) => label && label.box));
}

function middleOf(lines) {
  const longest = lines.reduce((a, b) => (b.length > a.length ? b : a));
  return longest[Math.floor(longest.length / 2)];
}

// How far a box starts before the end of its leader, so that it lies beyond it.
const overhang = (direction, length) => (length * (1 - Math.sign(direction))) / 2;

// Gives a function that puts a label where it covers no other label and no coloured coast.
function labeller(width, height, symbols, coasts) {
  const taken = [[width - 130, height - 48, 130, 48], ...symbols.map(([x, y]) => [x - 9, y - 9, 18, 18])];
  const isFree = ([x, y, w, h]) =>
    x >= 2 && y >= 2 && x + w <= width - 2 && y + h <= height - 2 &&
    taken.every(([tx, ty, tw, th]) => x > tx + tw + 1 || tx > x + w + 1 || y > ty + th + 1 || ty > y + h + 1);
  const isOffCoast = ([x, y, w, h]) => !coasts.some(([cx, cy]) => cx > x - 4 && cx < x + w + 4 && cy > y - 4 && cy < y + h + 4);
  return ([x, y], words, tone, code, isMark) => {
    if (x < 0 || y < 0 || x > width || y > height) return null;
    const [w, h] = [isMark ? 17 : textWidth(words) + 8, 17];
    const seaward = JAPAN_SEA_COASTS.test(code) ? -1 : 1;
    const labelReaches = code ? ZONE_REACHES : SYMBOL_REACHES;
    const reaches = isMark ? MARK_REACHES : labelReaches;
    const spots = reaches.flatMap((reach) =>
      (code && !isMark ? SEAWARD : ALL_WAYS).map(([east, south]) => {
        const [dx, dy] = [east * seaward, south * seaward];
        const end = [x + dx * reach, y + dy * reach];
        return { end, box: [end[0] - overhang(dx, w), end[1] - overhang(dy, h), w, h] };
      }));
    const free = spots.filter(({ box }) => isFree(box));
    let spot = free.find(({ box }) => isOffCoast(box));
    if (isMark || !code) spot ??= free[0];
    if (isMark) spot ??= spots[0];
    if (!spot) return null;
    taken.push(spot.box);
    const [left, top] = spot.box;
    return {
      leader: svg("line", { class: "leader", x1: x, y1: y, x2: spot.end[0], y2: spot.end[1] }),
      box: svg("g", { class: `label ${tone}`, onclick: () => code && choose(code) },
        svg("rect", { x: left, y: top, width: w, height: h, rx: 3 }),
        svg("text", { x: left + w / 2, y: top + 12.5, "text-anchor": "middle" }, words)),
    };
  };
}

// Zones whose sea lies to the north-west. The others' lies to the south-east.
const JAPAN_SEA_COASTS = /^(11|200|23|24|34|35|36|37|50|520|54|55|700|711|72|73|74|773)/;
const MARK_REACHES = [8, 16, 26, 38];
const ZONE_REACHES = [20, 36, 54, 74, 96, 120];
const SYMBOL_REACHES = [11, 22, 38];
const SEAWARD = [[0.7, 0.7], [1, 0], [0.3, 1], [0, 1]];
const ALL_WAYS = [[1, 0], [0, 1], [-1, 0], [0, -1], [0.7, 0.7], [0.7, -0.7], [-0.7, 0.7], [-0.7, -0.7]];

function drawLegend() {
  const entries = view.content.guidance
    ? [["● ", t("Forecast point; larger is higher")], ["○ ", t("Cancelled")]]
    : [
        ...DATA.legend.map((level) => [
          html("i", { class: level, style: `height: ${WIDTHS[level]}px` }),
          levelName(level),
        ]),
        [chip("missing", MARKS.missing()), t("欠測 gauge failed")],
        [chip("rising", MARKS.rising()), t("上昇中 still rising")],
      ];
  put(byId("legend"), [...entries, ["✕ ", t("Epicentre")]].map((entry) => html("li", {}, entry)));
}
