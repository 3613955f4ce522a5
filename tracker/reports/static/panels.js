// The lists beside the map.

const ROWS_SHOWN = 10;
// Of a bulletin's changes, which stand above the zones and must leave them room.
const LINES_SHOWN = 3;

function table(headings, rows) {
  return html("table", {},
    headings && html("thead", {}, html("tr", {}, headings.map((words) => html("th", { scope: "col" }, words)))),
    html("tbody", {}, rows.map((cells) => html("tr", {}, cells.map((cell) => html("td", {}, cell))))));
}

// A long list starts short, and stays open across bulletins once it has been opened. On paper it is whole.
function folded(name, items, shown, wrap = (each) => each) {
  const [open, hidden] = [view.opened.has(name), view.isPrinting ? 0 : items.length - shown];
  const toggle = () => {
    view.opened[open ? "delete" : "add"](name);
    draw();
  };
  return [
    wrap(open || hidden < 2 ? items : items.slice(0, shown)),
    hidden >= 2 &&
      html("button", { class: "link", onclick: toggle },
        open ? t("Show fewer") : plural("Show {count} more", "Show {count} more", hidden)),
  ];
}

const foldedTable = (name, headings, rows, shown = ROWS_SHOWN) => folded(name, rows, shown, (each) => table(headings, each));

const innerWidthOf = (id) => (view.isPrinting ? PAPER_WIDTH : byId(id).clientWidth - 30);

// On paper, a report of one coast lists only that.
const isPrinted = (zone) => !view.isPrinting || !reviewedCoast().length || reviewedCoast().includes(zone);

const zoneLink = ({ code, name }) => html("button", { class: "link", onclick: () => choose(code) }, phrase(name));

const toldLine = ([tone, label, text]) =>
  html("li", {}, tone === "plain" ? html("strong", {}, phrase(label)) : chip(tone, phrase(label)), " ", phrase(text));

const heading = (words, aside) => html("h2", {}, words, aside && html("span", { class: "muted" }, aside));

const flags = (row) => row.flags.map(([tone, words]) => chip(tone, phrase(words)));

function drawStatus() {
  const { level, inDoubt, headline, when, cautions } = frame();
  const time = phrase(when);
  put(byId("status"),
    html("div", { class: inDoubt ? "alert" : level }, html("span", {}, phrase(headline)), html("span", {}, DATA.event ? t("{time} (record)", { time }) : time)),
    cautions.map((each) => html("p", { class: "alert" }, phrase(each))));
}

function drawChanges() {
  const { lines, title, number } = frame();
  if (!lines) return put(byId("changes"));
  put(byId("changes"),
    heading(phrase(title), number && t("bulletin {number}", { number })),
    lines.length
      ? folded("changes", lines.map(toldLine), LINES_SHOWN, (each) => html("ul", {}, each))
      : html("p", { class: "muted" }, t("No change of level, height or gauge.")));
}

function drawZones() {
  const [zones, points] = [frame().zones.filter((zone) => isPrinted(zone.code)), frame().points];
  if (points.length) {
    const rows = points.map((point) => [point.name, point.block, phrase(point.height), phrase(point.arrival)]);
    const headings = [t("Point"), t("Coast"), t("Height"), inContext("forecast point", "Arrival")];
    return put(byId("zones"), heading(t("Forecast points"), "JST"), table(headings, rows));
  }
  put(byId("zones"), zones.length && [heading(t("Zones"), !view.isPrinting && t("choose one for its history")), zoneTable("zones", zones)]);
}

function zoneTable(name, zones) {
  const aside = (words) => html("div", { class: "muted" }, words);
  const rows = zones.map((zone) => [
    [zoneLink(zone), " ", flags(zone),
      "stale" in zone && aside(`${zone.leadsTo} · ${phrase(zone.stale)}`)],
    [chip(zone.level, levelName(zone.level)), zone.peak && aside(peakOf(zone))],
    phrase(zone.height),
    phrase(zone.arrival),
  ]);
  return foldedTable(name, [t("Zone"), t("Level"), inContext("expected", "Height"), t("Arrival")], rows);
}

function peakOf(zone) {
  const level = levelName(zone.peak);
  return t("peak: {level}", { level });
}

function drawStale() {
  const { stale = [] } = frame();
  put(byId("stale"), stale.length && [heading(t("Old levels that were never lifted"), t("dashed on the map")), zoneTable("stale", stale)]);
}

function drawEstimates() {
  const rows = frame().estimates.map((cells) => cells.map((each) => phrase(each)));
  put(byId("estimates"), rows.length && [heading(t("Estimated from offshore")), foldedTable("estimates", null, rows)]);
}

// An order to evacuate stands above everything else. The rest of JMA's words come last.
function drawStatements() {
  const { statements } = frame();
  const paragraphs = (said) => said.map((each) => html("p", {}, phrase(each)));
  const orders = statements.filter((each) => each.orders.length);
  put(byId("orders"), orders.map((each) => [heading(phrase(each.source)), paragraphs(each.orders)]));
  const others = statements.filter((each) => each.notices.length || each.routine.length);
  put(byId("statements"), others.map((each) => [
    html("h3", {}, phrase(each.source)),
    paragraphs(each.notices),
    html("div", { class: "muted" }, paragraphs(each.routine)),
  ]));
}

function drawStations() {
  const { stations, stationsNeverFolded, heightsMayBeHigher } = frame();
  const rows = stations.filter((station) => isPrinted(station.zone)).map((station) => [
    [phrase(station.name), station.offshore && html("span", { class: "muted" }, " ", t("offshore"))],
    phrase(station.first),
    phrase(station.height),
    phrase(station.at),
    flags(station),
  ]);
  const headings = [t("Station"), t("First wave"), t("Highest"), t("At"), ""];
  put(byId("stations"), rows.length && [
    heading(t("Stations"), heightsMayBeHigher &&
      t("beside 欠測, the last good height")),
    foldedTable("stations", headings, rows, Math.max(ROWS_SHOWN, stationsNeverFolded)),
  ]);
}

function drawDetail() {
  const { frames, findings } = view.content;
  const zone = [frame(), frames.at(-1)].flatMap((each) => each.zones).find((each) => each.code === view.zone);
  const detail = byId("detail");
  if (!zone || !findings) return put(detail);
  const history = frames.flatMap((each, index) =>
    each.changes.filter(([code]) => code === zone.code).map(([, words], nth) =>
      html("li", { class: index > view.index ? "later" : "" }, html("span", {}, nth ? "" : jst(each.at)), phrase(words))));
  const plots = plotsOf(zone.code, innerWidthOf("changes"));
  put(detail,
    html("h2", {}, phrase(zone.name), html("button", { class: "link close", onclick: () => choose(null) }, t("Close"))),
    plots.length && [plotKey(), plots],
    html("h3", {}, t("History (JST)")),
    html("ul", {}, history));
}

function drawFindings() {
  const { findings, frames } = view.content;
  if (!findings) return put(byId("findings"));
  const finding = ([kind, bulletin, message]) => {
    const index = frames.findIndex((each) => each.bulletin === bulletin);
    return html("li", {}, chip("alert", phrase(kind)), " ", phrase(message), " ",
      html("button", { class: "link close", onclick: () => showOnTheMap(index) }, t("Show")));
  };
  put(byId("findings"),
    heading(t("Audit")),
    findings.length ? html("ul", {}, findings.map(finding)) : html("p", { class: "muted" }, t("No findings.")));
}

const PANELS = [drawStatements, drawChanges, drawDetail, drawZones, drawStale, drawEstimates, drawStations, drawFindings];
