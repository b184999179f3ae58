import { expect, test } from "bun:test";
import jsQR from "jsqr";
import { HEIGHT, WIDTH } from "../../../../hal/display/picture.ts";
import { choose, push, turn } from "../../../support/hands.ts";
import { houseOf } from "../../../support/house.ts";
import { lacks } from "../../../support/screen.ts";
import { siteOf } from "../../../support/site.ts";

const HOTSPOT = { name: "Holler-DDDD", password: "WMWMWMWMWMWM" };
const SCALE = 4;

/** As a camera sees it: enlarged, with the dark glass around it. */
function scan(picture) {
  const [width, height] = [SCALE * (WIDTH + 16), SCALE * (HEIGHT + 16)];
  const pixels = new Uint8ClampedArray(4 * width * height).map((_, at) => {
    const [x, y] = [(at >> 2) % width, (at >> 2) / width].map((place) => Math.floor(place / SCALE) - 8);
    return x >= 0 && x < WIDTH && y >= 0 && y < HEIGHT && picture.isLit(x, y) ? 255 : 0;
  });
  return jsQR(pixels, width, height, { inversionAttempts: "dontInvert" })?.data;
}

async function slidesOf({ house, panel }, count) {
  const slides = [];
  for (let at = 0; at < count; at++) {
    slides.push([panel.picture, panel.remotePicture]);
    await house.run(4000);
  }
  return slides;
}

test("the hotspot's screen has a code that joins it, and its failure in turn; from afar it has no secret", async () => {
  const { Hall } = await houseOf({ Hall: {} });
  Hall.intercom.report({ type: "fault", part: "Wi-Fi", fault: "wrong password for Home" });
  Hall.intercom.report({ type: "wifi", wifi: { hotspot: HOTSPOT } });
  const [[failure], [code, remote], , [address]] = await slidesOf(Hall, 4);
  expect(lacks(failure, "Wrong password for")).toEqual([]);
  expect(scan(code)).toBe("WIFI:T:WPA;S:Holler-DDDD;P:WMWMWMWMWMWM;;");
  expect(lacks(code, "Holler-DDDD", "WMWMWM")).toEqual([]);
  expect(lacks(address, "192.168.74.1")).toEqual([]);
  expect([scan(remote), lacks(remote, "WMWMWM")]).toEqual([undefined, ["WMWMWM"]]);
});

test("an error in holler.toml is spelt out, in turn with the screen at rest", async () => {
  const { Hall } = await houseOf({ Hall: {} });
  Hall.intercom.report({ type: "fault", part: "holler.toml", fault: "line 4: name: text needs quotes" });
  const pictures = (await slidesOf(Hall, 2)).map(([picture]) => picture);
  expect(pictures.map((picture) => lacks(picture, "Error in holler.toml", "Line 4:").length).sort()).toEqual([0, 2]);
});

test("only the real knob opens the hotspot", async () => {
  const { Hall } = await houseOf({ Hall: {} });
  Hall.intercom.report({ type: "wifi", wifi: { hotspot: null } });
  await choose(Hall, 6);
  await turn(Hall, 1);
  await Hall.panel.operate({ type: "click" });
  expect([Hall.intercom.state.hotspotRequests, lacks(Hall.panel.picture, "Not possible")]).toEqual([0, []]);
  await choose(Hall, 6);
  await turn(Hall, 1);
  await push(Hall);
  expect(Hall.intercom.state.hotspotRequests).toBe(1);
});

test("a phone on the hotspot is led to the page, and may choose a network only while nobody owns the station", async () => {
  const { Hall } = await houseOf({ Hall: {} });
  const chosen = [];
  const system = { joinWifi: async (choice) => chosen.push(choice.ssid) };
  const [open, owned] = [false, true].map((claimed) => siteOf(Hall, "secret", { system, access: { claimed } }));
  const join = async (ask, ssid, address = "192.168.74.20") =>
    (await ask("PUT", "http://192.168.74.1/auth/wifi", { ssid }, {}, address)).status;
  expect(await join(open, "Too early")).toBe(403);

  Hall.intercom.report({ type: "wifi", wifi: { hotspot: HOTSPOT } });
  const probe = await open("GET", "http://check.example/generate_204", undefined, {}, "192.168.74.20");
  expect([probe.status, probe.headers.get("location")]).toEqual([302, "http://192.168.74.1/"]);
  expect([await join(open, "Elsewhere", "192.0.2.9"), await join(owned, "Owned"), await join(open, "Home")]).toEqual([
    403, 403, 200,
  ]);
  expect(chosen).toEqual(["Home"]);
});
