// Where the map looks. It fits the event, until the user zooms or pans by mouse, touch or keys.

const ALL_JAPAN = [122.5, 23.5, 147, 46];
const ALL_PACIFIC = [112, -14, 170, 60];
// In pixels to a degree. Closer than this, our approximate coasts would only mislead.
const CLOSEST = 900;
const located = (places) => places.filter((place) => place.lon !== null);
const coastOf = (codes) => codes.flatMap((code) => (DATA.geography.zones[code] || []).flat());

function mapSize() {
  const { width, height } = byId("map").getBoundingClientRect();
  return view.isPrinting ? [PAPER_WIDTH, 440] : [width, height];
}

// The same for every bulletin of an event, so that the map holds still while it plays.
function extent() {
  const { frames, guidance, affected = [] } = view.content;
  const whole = guidance ? ALL_PACIFIC : ALL_JAPAN;
  if (view.wholeMap) return whole;
  const listed = frames.at(-1).zones.map((zone) => zone.code);
  const coasts = coastOf([reviewedCoast(), affected, listed].find((codes) => codes.length) ?? []);
  if (!coasts.length && !guidance) return whole;
  // A distant epicentre would shrink the coast to nothing.
  const [west, south, east, north] = coasts.length ? boundsOf(coasts) : whole;
  const isNear = ([x, y]) => x > west - 3 && x < east + 3 && y > south - 3 && y < north + 3;
  const places = frames.flatMap((each) => located([...each.quakes, ...each.points])).map((p) => [p.lon, p.lat]);
  const points = [...coasts, ...places.filter((place) => isNear(place) || (guidance && place[0] > 0))];
  if (!points.length) return whole;
  const bounds = boundsOf(points);
  const span = Math.max(bounds[2] - bounds[0], bounds[3] - bounds[1]);
  const margin = guidance ? 6 : Math.max(0.55, span * 0.1);
  return bounds.map((degrees, side) => degrees + (side < 2 ? -margin : margin));
}

function boundsOf(points) {
  const [xs, ys] = [points.map((p) => p[0]), points.map((p) => p[1])];
  return [Math.min(...xs), Math.min(...ys), Math.max(...xs), Math.max(...ys)];
}

function camera() {
  if (view.camera) return view.camera;
  const [[west, south, east, north], [width, height]] = [extent(), mapSize()];
  const [lon, lat] = [(west + east) / 2, (south + north) / 2];
  const squeeze = Math.cos((lat * Math.PI) / 180);
  return { lon, lat, squeeze, scale: Math.min(width / ((east - west) * squeeze), height / (north - south)) };
}

function projection() {
  const [{ lon, lat, squeeze, scale }, [width, height]] = [camera(), mapSize()];
  return ([x, y]) => [width / 2 + (x - lon) * squeeze * scale, height / 2 - (y - lat) * scale];
}

// Zooms about a point, which is given from the map's centre, and then shifts the map. Both are in pixels.
function moveMap(zoom, [aboutX, aboutY] = [0, 0], [right, down] = [0, 0]) {
  const { lon, lat, squeeze, scale: before } = camera();
  const [west, south, east, north] = view.content.guidance ? ALL_PACIFIC : ALL_JAPAN;
  const within = (value, low, high) => Math.max(low, Math.min(value, high));
  const scale = within(before * zoom, Math.min(before, mapSize()[1] / (north - south) / 1.5), CLOSEST);
  view.camera = {
    lon: within(lon + (aboutX / before - (aboutX + right) / scale) / squeeze, west - 10, east + 10),
    lat: within(lat - aboutY / before + (aboutY + down) / scale, south - 10, north + 10),
    squeeze,
    scale,
  };
  cancelAnimationFrame(moveMap.pending);
  moveMap.pending = requestAnimationFrame(drawMap);
}

function fitMap(wholeMap) {
  Object.assign(view, { wholeMap, camera: null });
  draw();
}

const MAP_KEYS = {
  "+": () => moveMap(1.5),
  "=": () => moveMap(1.5),
  "-": () => moveMap(1 / 1.5),
  0: () => fitMap(false),
};
const PANNING_KEYS = { ArrowLeft: [80, 0], ArrowRight: [-80, 0], ArrowUp: [0, 80], ArrowDown: [0, -80] };

// Says whether the key was the map's. The arrows are, while it has the focus.
function mapKey({ key, target }) {
  if (key in MAP_KEYS) MAP_KEYS[key]();
  else if (key in PANNING_KEYS && target === byId("map")) moveMap(1, undefined, PANNING_KEYS[key]);
  else return false;
  return true;
}

function listenToGestures() {
  const [map, held] = [byId("map"), new Map()];
  const fromCentre = ({ clientX, clientY }) => {
    const { x, y, width, height } = map.getBoundingClientRect();
    return [clientX - x - width / 2, clientY - y - height / 2];
  };
  const grip = () => {
    const [[ax, ay], [bx, by] = [ax, ay]] = held.values();
    return { middle: [(ax + bx) / 2, (ay + by) / 2], spread: Math.hypot(ax - bx, ay - by) };
  };
  map.addEventListener("wheel", (event) => {
    event.preventDefault();
    moveMap(Math.exp(-Math.max(-200, Math.min(event.deltaY * (event.deltaMode ? 30 : 1), 200)) / 400), fromCentre(event));
  }, { passive: false });
  map.addEventListener("dblclick", (event) => moveMap(2, fromCentre(event)));
  map.addEventListener("pointerdown", (event) => event.button || held.set(event.pointerId, fromCentre(event)));
  map.addEventListener("pointermove", (event) => {
    if (!held.has(event.pointerId)) return;
    const [was, now] = [held.get(event.pointerId), fromCentre(event)];
    // A click wobbles, and must still reach its zone.
    if (!map.hasPointerCapture(event.pointerId) && Math.hypot(now[0] - was[0], now[1] - was[1]) < 5) return;
    map.setPointerCapture(event.pointerId);
    const before = grip();
    held.set(event.pointerId, now);
    const { middle, spread } = grip();
    moveMap(before.spread ? spread / before.spread : 1, before.middle, middle.map((n, axis) => n - before.middle[axis]));
  });
  for (const type of ["pointerup", "pointercancel"]) window.addEventListener(type, (event) => held.delete(event.pointerId));
}
