// The map, in the grid's own projection: Leaflet's [y, x] are cells from the CRS's origin.
const CLOSEST_ZOOM = 6; // 64 pixels to a cell

export function createMap(element, { grid, graticule, widestZoom }, { pickCell, fail }) {
  const bounds = L.latLngBounds([grid.top - grid.rows, grid.left], [grid.top, grid.left + grid.columns]);
  const still = matchMedia("(prefers-reduced-motion: reduce)").matches;
  const map = L.map(element, {
    crs: L.CRS.Simple, minZoom: -24, maxZoom: CLOSEST_ZOOM, zoomSnap: 0, attributionControl: false, zoomControl: false,
    fadeAnimation: false, zoomAnimation: !still, keyboardPanDelta: 32,
  });
  L.control.zoom({ position: "topright" }).addTo(map);
  const legendRoom = getComputedStyle(document.getElementById("legend")).position === "absolute" ? 110 : 0;
  map.fitBounds(bounds, { paddingTopLeft: [60, 16], paddingBottomRight: [16, 26 + legendRoom], animate: false });
  if (widestZoom !== null && map.getZoom() < widestZoom) map.setZoom(widestZoom, { animate: false });
  map.setMinZoom(Math.max(map.getZoom() - 1, widestZoom ?? -24));

  map.createPane("ground").style.zIndex = 100;
  const ground = document.createElementNS("http://www.w3.org/2000/svg", "svg");
  L.svgOverlay(ground, bounds, { pane: "ground", className: "ground" }).addTo(map);
  for (const { label, parallel, stretches } of graticule) {
    L.polyline(stretches, { color: "#fff", opacity: 0.45, weight: 0.75, interactive: false }).addTo(map);
    const html = Object.assign(document.createElement("span"), { textContent: label });
    const className = parallel ? "degrees parallel" : "degrees";
    const icon = L.divIcon({ html, className, iconSize: [0, 0] });
    L.marker(stretches[0][0], { icon, interactive: false, keyboard: false }).addTo(map);
  }

  const pick = ({ lat, lng }) => {
    const row = Math.floor(grid.top - lat), column = Math.floor(lng - grid.left);
    if (row >= 0 && row < grid.rows && column >= 0 && column < grid.columns) pickCell(row, column);
  };
  map.on("click", (event) => pick(event.latlng));
  element.addEventListener("keydown", (event) => event.key === "Enter" && event.target === element && pick(map.getCenter()));
  // Leaflet gives the map the focus on a click, and the keyboard's crosshair would then look like a second mark.
  element.addEventListener("pointerdown", () => element.classList.add("pointed"));
  element.addEventListener("keyup", () => element.classList.remove("pointed"));

  const marks = L.layerGroup().addTo(map), layers = L.layerGroup().addTo(map);
  let shown;
  return {
    /** The last picture stays until the next is whole, so that stepping through days does not flicker. */
    show(query) {
      if (query === shown) return;
      shown = query;
      const old = layers.getLayers();
      if (!query) return layers.clearLayers();
      const layer = L.tileLayer(`tile.png?${query}&z={z}&x={x}&y={y}`, {
        bounds, minZoom: -24, maxZoom: CLOSEST_ZOOM, maxNativeZoom: 0, noWrap: true,
      });
      layer.on("load", () => old.forEach((one) => layers.removeLayer(one))).on("tileerror", fail).addTo(layers);
      if (!layer.isLoading()) old.forEach((one) => layers.removeLayer(one));
    },
    mark(row, column) {
      const centre = [grid.top - row - 0.5, grid.left + column + 0.5];
      marks.clearLayers();
      for (const [color, weight] of [["#000", 4], ["#fff", 2]]) {
        L.circleMarker(centre, { radius: 7, color, weight, fill: false, interactive: false }).addTo(marks);
      }
    },
  };
}
