// Labels on the map. Each stays near its place, and covers no other label, no symbol and no coloured coast.

// Zones whose sea lies to the north-west. The others' lies to the south-east.
const JAPAN_SEA_COASTS = /^(11|200|23|24|34|35|36|37|50|520|54|55|700|711|72|73|74|773)/;
const REACHES = [11, 22, 36, 52];
// Seaward first.
const WAYS = [[0.7, 0.7], [1, 0], [0, 1], [0.7, -0.7], [-0.7, 0.7], [-1, 0], [0, -1], [-0.7, -0.7]];
const LABEL_HEIGHT = 17;
const CELL = 5;

// How far a box starts before the end of its leader, so that it lies beyond it.
const overhang = (direction, length) => (length * (1 - Math.sign(direction))) / 2;

class Labels {
  constructor([width, height], symbols, coasts) {
    Object.assign(this, { width, height, leaders: [], boxes: [], coastCells: new Set() });
    this.taken = symbols.map(([x, y, radius]) => [x - radius, y - radius, 2 * radius, 2 * radius]);
    for (const line of coasts) line.forEach((point, index) => this.cover(line[index - 1] ?? point, point));
  }

  cover([ax, ay], [bx, by]) {
    if (!this.shows([ax, ay]) && !this.shows([bx, by])) return;
    const steps = Math.ceil(Math.hypot(bx - ax, by - ay) / CELL) || 1;
    for (let step = 0; step <= steps; step++) {
      const [x, y] = [ax + ((bx - ax) * step) / steps, ay + ((by - ay) * step) / steps];
      this.coastCells.add(Math.floor(x / CELL) * 10000 + Math.floor(y / CELL));
    }
  }

  shows([x, y]) {
    return x >= 0 && y >= 0 && x <= this.width && y <= this.height;
  }

  isFree([x, y, w, h]) {
    return x >= 2 && y >= 2 && x + w <= this.width - 2 && y + h <= this.height - 2 &&
      this.taken.every(([tx, ty, tw, th]) => x > tx + tw + 1 || tx > x + w + 1 || y > ty + th + 1 || ty > y + h + 1);
  }

  isOffCoast([x, y, w, h]) {
    for (let column = Math.floor((x - 3) / CELL); column * CELL <= x + w + 3; column++) {
      for (let row = Math.floor((y - 3) / CELL); row * CELL <= y + h + 3; row++) {
        if (this.coastCells.has(column * 10000 + row)) return false;
      }
    }
    return true;
  }

  spots(anchors, words, zone) {
    const [w, seaward] = [textWidth(words) + 8, JAPAN_SEA_COASTS.test(zone) ? -1 : 1];
    return REACHES.flatMap((reach) => anchors.flatMap((from) => WAYS.map(([east, south]) => {
      const [dx, dy] = [east * seaward, south * seaward];
      const end = [from[0] + dx * reach, from[1] + dy * reach];
      return { words, from, end, box: [end[0] - overhang(dx, w), end[1] - overhang(dy, LABEL_HEIGHT), w, LABEL_HEIGHT] };
    })));
  }

  // Takes the first of `wordings` that finds room at one of `anchors`, and says whether any did.
  // One that `mustShow` takes the least bad spot in its last wording.
  add(anchors, wordings, { tone, zone, mustShow }) {
    const shown = anchors.filter((anchor) => this.shows(anchor));
    const each = wordings.map((words) => this.spots(shown, words, zone));
    let spot = each.flat().find(({ box }) => this.isFree(box) && this.isOffCoast(box));
    if (mustShow) spot ??= each.at(-1).find(({ box }) => this.isFree(box)) ?? each.at(-1)[0];
    if (!spot) return false;
    const { words, from, end, box: [x, y, width, height] } = spot;
    this.taken.push(spot.box);
    this.leaders.push(svg("line", { class: "leader", x1: from[0], y1: from[1], x2: end[0], y2: end[1] }));
    this.boxes.push(svg("g", { class: `label ${tone}`, "data-of": zone ?? "", onclick: () => zone && choose(zone) },
      svg("rect", { x, y, width, height, rx: 3 }),
      svg("text", { x: x + width / 2, y: y + 12.5, "text-anchor": "middle" }, words)));
    return true;
  }
}

// Points along the part of a coast that is in view, its middle first.
function anchorsOf(lines, labels) {
  const inView = lines.map((line) => line.filter((point) => labels.shows(point)));
  const longest = inView.reduce((a, b) => (b.length > a.length ? b : a));
  return longest.length ? [0.5, 0.3, 0.7, 0.1, 0.9].map((part) => longest[Math.floor(longest.length * part)]) : [];
}

// The most severe first. Once a zone has gone without, no milder one is named: it would look like the worst.
function labelZones(labels, zones, coastLines) {
  const rank = (zone) => DATA.levels[zone.level].rank;
  let [room, unnamed] = [Math.round((labels.width * labels.height) / 20000), 0];
  const inForce = zones.filter((zone) => !("stale" in zone) && DATA.levels[zone.level].inForce);
  for (const zone of inForce.sort((a, b) => rank(b) - rank(a) || isChosen(b.code) - isChosen(a.code))) {
    const anchors = anchorsOf(coastLines(zone.code), labels);
    if (!anchors.length || rank(zone) < unnamed) continue;
    const wordings = [`${phrase(zone.name)} · ${levelName(zone.level)}`, phrase(zone.name)];
    if (room > 0 && labels.add(anchors, wordings, { tone: zone.level, zone: zone.code })) room--;
    else unnamed = rank(zone);
  }
}

// 欠測 and 上昇中 always show: at the gauge, or on its coast if we do not know where it is.
function labelFlags(labels, zones, gauges, coastLines) {
  for (const gauge of gauges.filter(markOf)) {
    const [tone, height] = [markOf(gauge), gauge.metres === null ? "" : ` ${phrase(gauge.height)}`];
    const mark = Object.keys(MARKS).filter((each) => hasFlag(gauge, each)).map((each) => MARKS[each]()).join("");
    labels.add([gauge.xy], [`${mark} ${phrase(gauge.short)}${height}`, mark + height, mark], { tone, zone: gauge.zone, mustShow: true });
  }
  for (const zone of zones) {
    for (const tone of Object.keys(MARKS).filter((each) => hasFlag(zone, each))) {
      if (gauges.some((gauge) => gauge.zone === zone.code && hasFlag(gauge, tone))) continue;
      labels.add(anchorsOf(coastLines(zone.code), labels), [MARKS[tone]()], { tone, zone: zone.code, mustShow: true });
    }
  }
}

// They come tallest first. The chosen coast's go before the others.
function labelHeights(labels, gauges, from, to) {
  const plain = gauges.filter((gauge) => !markOf(gauge) && gauge.hasHeight && labels.shows(gauge.xy));
  plain.sort((a, b) => isChosen(b.zone) - isChosen(a.zone));
  for (const { xy, short, height, zone } of plain.slice(from, to)) {
    labels.add([xy], [`${phrase(short)} ${phrase(height)}`, phrase(height)], { tone: "height", zone });
  }
}

function labelPoints(labels, points) {
  [...points].sort((a, b) => b.size - a.size).forEach(({ xy, name, height, cancelled }, index) =>
    labels.add([xy], [`${name} ${phrase(height)}`], { tone: cancelled ? "none" : "forecast-point", mustShow: !index }));
}
