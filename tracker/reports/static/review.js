// The parts of a report that make it a document: the summary, the timeline and the coast's gauges.

function drawReview() {
  const { review } = view.content;
  if (!review) return;
  const { whatItIs, facts, labels, zones, withoutALevel, doubts, isInDoubt, coast } = review;
  const factList = (pairs) =>
    html("dl", {}, pairs.map(([label, words]) => [html("dt", {}, phrase(label)), html("dd", {}, phrase(words))]));
  const card = (zone) => html("div", { class: "card" },
    html("h2", {}, phrase(zone.name), chip(zone.peak, levelName(zone.peak))),
    factList(zone.facts.map((words, index) => [labels[index], words])));
  put(byId("review"),
    html("p", { class: "record" }, phrase(whatItIs)),
    factList(facts),
    coast.length && html("div", { class: "cards" }, zones.map(card)),
    withoutALevel.map((words) => html("p", { class: "card" }, phrase(words))),
    html("div", { class: `doubts ${isInDoubt ? "alert" : ""}` },
      html("h3", {}, t("What is in doubt")),
      folded("doubts", doubts.map((words) => html("p", {}, phrase(words))), coast.length ? 8 : 2)));
  const rows = zones.map((zone) => [zoneLink(zone), chip(zone.peak, levelName(zone.peak)), ...zone.facts.map((each) => phrase(each))]);
  put(byId("summaries"), !coast.length && rows.length && [
    heading(t("Each zone in brief"), "JST"),
    foldedTable("summaries", [t("Zone"), t("Highest level"), ...labels.map((each) => phrase(each))], rows),
  ]);
  drawTimeline();
  const plots = coast.flatMap((code) => plotsOf(code, view.isPrinting ? PAPER_WIDTH : Math.min(innerWidthOf("review"), 620)));
  put(byId("plots"), plots.length && [heading(t("Gauges on this coast"), "JST"), plotKey(), html("div", { class: "cards" }, plots)]);
}

function drawTimeline() {
  const { frames } = view.content;
  const rows = frames.map((each, index) => [each, index, each.story ?? each.lines]).filter(([, , lines]) => lines.length).map(
    ([{ at, title }, index, lines]) => [
      [html("button", { class: "link", onclick: () => showOnTheMap(index) }, jst(at)), html("div", { class: "muted" }, phrase(title))],
      html("ul", {}, lines.map(toldLine)),
    ]);
  put(byId("timeline"), rows.length && [heading(t("Timeline"), "JST"), foldedTable("timeline", null, rows, 12)]);
}

function showOnTheMap(index) {
  step(index);
  byId("atlas").scrollIntoView({ block: "nearest" });
}

// A report of one coast tells its story first, and the map follows. One of every coast leads with the map.
function arrangeReport() {
  if (reviewedCoast().length) byId("atlas").before(...["levels", "timeline", "plots"].map(byId));
  document.body.classList.toggle("of-a-coast", reviewedCoast().length > 0);
  byId("print").hidden = false;
}

function setPrinting(isPrinting) {
  view.isPrinting = isPrinting;
  if (view.content) draw();
}
