// Two cards from the image that differ only in their name, in guests whose one link is a simulated radio.
import { afterAll, beforeAll, expect, test } from "bun:test";
import { join } from "node:path";
import { PIECE_BYTES } from "../../services/system/update/limits.ts";
import { Appliance, BOOT_MS, cardSettings } from "../support/image/appliance.ts";
import { Card } from "../support/image/card.ts";
import { CABLE, Home, SECOND_CABLE } from "../support/image/home.ts";
import { SharedAir } from "../support/image/shared-air.ts";
import { Slot } from "../support/image/slot.ts";
import { VIRT_PANEL } from "../support/image/virt-panel.ts";
import { Owner } from "../support/owner.ts";
import { execute } from "../support/real-time.ts";
import { scratchFolders } from "../support/scratch.ts";

const folder = scratchFolders()();
const PASSWORD = "one password for the whole house";
const OLD = { ssid: "Old router", password: "the old password", channel: 1, subnet: "10.77.1" };
const NEW = { ssid: "New router", password: "the new password", channel: 11, subnet: "10.77.2" };
/** Two guests cannot also keep up with their sound cards. The rig has its own SSH. */
const LIGHT = { "audio.output": "none", "ssh.keys": undefined };
const guests = [];
let home = null;
let air = null;
let fresh = null;

/** Prints how long a step took. */
async function timed(step, work) {
  const start = performance.now();
  const result = await work;
  console.log(`${step}: ${Math.round((performance.now() - start) / 1000)} s`);
  return result;
}

/** Each question costs an emulated guest much. */
const until = (guest, check, limitMs = BOOT_MS) => guest.until(() => Bun.sleep(2500).then(check), limitMs);
const wifiOf = async (guest) => (await guest.call("GET", "/system")).wifi;
const isOn = async (guest, { ssid }) => Bun.deepMatch({ mode: "joined", ssid }, await wifiOf(guest));
const holds = async ({ card }, text) => (await execute(["grep", "-qaF", text, card.path])).exitCode !== 1;

/** The owner's browser, on the router's network. It reaches the station over its radio. */
async function signInAt(guest) {
  const owner = new Owner({ host: air.addressOf(guests.indexOf(guest)), webPort: 80 });
  await until(guest, async () => (await owner.send("POST", "/auth/sign-in", { password: PASSWORD })).code === 200);
  return Object.assign(owner, { call: (method, route, body) => owner.send(method, `/api/v1${route}`, body) });
}

function untilOneHouse(guest) {
  return until(guest, async () => {
    const { stations } = await guest.call("GET", "/house");
    return stations.length === 2 && stations.every(({ online, ownership }) => online && ownership === "ours");
  });
}

/** Resolves with the guests in the order of their turns. */
async function updateAll(source, bundle) {
  const owner = await signInAt(source);
  async function upload() {
    for (let at = 0; at < bundle.size; at += PIECE_BYTES) {
      const url = `${owner.base}/api/v1/house/update?offset=${at}&size=${bundle.size}`;
      const body = bundle.slice(at, at + PIECE_BYTES);
      const response = await fetch(url, { method: "PUT", headers: { cookie: owner.cookie }, body });
      if (!response.ok) throw new Error(await response.text());
    }
  }
  await timed(`the upload of ${Math.round(bundle.size / 1e6)} MB`, upload());
  const started = await owner.call("POST", "/house/update", {});
  expect(started).toMatchObject({ code: 200, update: { state: "running" } });
  return started.update.stations.map((each) => guests.find(({ name }) => name === each.name));
}

/** Resolves with the update as the other station last showed it before this one restarted. */
async function takeTurn(guest, other, reboots = 1) {
  let shown = null;
  await guest.until(
    async () => {
      await Bun.sleep(5000);
      if (guest.qemu.child.exitCode !== null) return true;
      shown = (await other.call("GET", "/house/update")).update;
      return shown.state !== "running";
    },
    3 * BOOT_MS,
    true,
  );
  expect(shown.state === "running" || shown.message).toBeTrue();
  for (let count = 0; count < reboots; count++) await guest.followReboot();
  await until(guest, async () => (await guest.call("GET", "/system")).update.outcome);
  return shown;
}

async function endOfUpdate(guest) {
  await until(guest, async () => (await guest.call("GET", "/house/update")).update.state !== "running");
  return (await guest.call("GET", "/house/update")).update;
}

async function boot(name, options) {
  const card = await fresh.copy(join(folder, name));
  const house = {
    "web.password": PASSWORD,
    "wifi.ssid": OLD.ssid,
    "wifi.password": OLD.password,
    "wifi.country": "GB",
  };
  await card.write("holler.toml", cardSettings(home, { name, ...VIRT_PANEL, ...house, ...LIGHT }));
  // With more emulated cores than the host has, they wait for each other's locks.
  const guest = Object.assign(new Appliance(home, "virt", card, { ...options, cores: 1 }), { name });
  guests.push(guest);
  expect(await holds(guest, PASSWORD)).toBeTrue();
  await guest.powerOn();
}

beforeAll(async () => {
  home = await Home.create(folder, [CABLE, SECOND_CABLE]);
  await home.stopRouter();
  air = new SharedAir();
  await air.plugIn(OLD);
  fresh = await Card.flash(join(folder, "fresh"));
  await SharedAir.addTo(fresh, home);
  await boot("Kitchen", CABLE);
  await boot("Hall", { ...SECOND_CABLE, serial: "00000000deadbeef" });
  await timed("the first boot", Promise.all(guests.map((guest) => until(guest, () => wifiOf(guest)))));
}, 2 * BOOT_MS);
afterAll(async () => {
  for (const guest of guests) await guest.pullPlug();
  await air?.close();
  await home?.close();
});

test("they are one house with no further step, and its password is nowhere on either card", async () => {
  for (const guest of guests) await untilOneHouse(guest);
  for (const guest of guests) {
    expect(await isOn(guest, OLD)).toBeTrue();
    await until(guest, async () => !(await guest.card.read("holler.toml")).includes(PASSWORD));
    await guest.run("sync");
    expect(await holds(guest, PASSWORD)).toBeFalse();
  }
});

test("when the router has gone, mending one station mends the other", async () => {
  const [kitchen, hall] = guests;
  await air.unplug();
  await air.plugIn(NEW);
  // As by a cable or the hotspot.
  await kitchen.call("PUT", "/wifi", { ssid: NEW.ssid, password: NEW.password });
  await timed(
    "mending one",
    until(kitchen, () => isOn(kitchen, NEW)),
  );
  const owner = await signInAt(kitchen);
  const { orders } = await owner.call("PUT", "/house/wifi", { ssid: NEW.ssid, password: NEW.password });
  expect(orders[1]).toMatchObject({ station: { name: "Hall" }, state: "waiting" });
  expect((await wifiOf(hall)).known).toEqual([{ ssid: OLD.ssid, proven: true }]);

  async function rescue() {
    expect(await owner.call("POST", "/house/wifi/rescue")).toEqual({ code: 200 });
    await timed(
      "opening the rescue network",
      until(kitchen, async () => (await wifiOf(kitchen)).mode === "rescuing"),
    );
    await until(kitchen, async () => (await wifiOf(kitchen)).mode !== "rescuing");
    for (const guest of [hall, kitchen]) await until(guest, () => isOn(guest, NEW));
    await untilOneHouse(kitchen);
  }
  await timed("the rescue, until the house is whole", rescue());
  expect((await owner.call("GET", "/house/wifi")).stations).toMatchObject(
    Array(2).fill({ online: true, wifi: { mode: "joined", ssid: NEW.ssid, failure: null }, order: { state: "done" } }),
  );
  const journals = await Promise.all(guests.map((guest) => guest.run("journalctl -b -o cat")));
  expect(journals[1]).toContain('"mode":"visiting"');
  expect(journals.join()).not.toContain(NEW.password);
});

test(
  "one upload updates both, one at a time, and they come back as one house on their router",
  async () => {
    const bundle = await (await Slot.from(fresh, join(folder, "system"))).bundle("next");
    // The source goes before the mixer, so it has to serve the file again after its own restart.
    const { stations } = await guests[0].call("GET", "/house");
    const source = guests[stations[0].mixer ? 1 : 0];
    const [earlier, later] = await updateAll(source, bundle);
    const first = await timed(
      `the first turn, with ${source.name} as the source: ${earlier.name}`,
      takeTurn(earlier, later),
    );
    expect(first.stations[1].state).toBe("waiting");
    const second = await timed(`the second turn: ${later.name}`, takeTurn(later, earlier));
    expect(second.stations[0].state).toBe("done");

    for (const guest of guests) {
      expect(await endOfUpdate(guest)).toMatchObject({
        state: "done",
        release: "next",
        stations: [{ state: "done" }, { state: "done" }],
      });
      expect(await guest.call("GET", "/system")).toMatchObject({
        update: { slot: "B", release: "next", phase: "idle", outcome: { ok: true } },
        wifi: { mode: "joined", ssid: air.router.ssid },
      });
      await untilOneHouse(guest);
      expect((await guest.status()).problems).toEqual([]);
    }
  },
  8 * BOOT_MS,
);

test(
  "an update whose kernel panics is rolled back at the first station, and never reaches the second",
  async () => {
    const slot = await Slot.from(fresh, join(folder, "broken"));
    await slot.replace("/boot/initramfs", "not an archive");
    const [earlier, later] = await updateAll(guests[0], await slot.bundle("panics"));
    const { update: before } = await later.call("GET", "/system");
    // It tries the new slot twice, and then starts the old one.
    await timed(`the turn that fails: ${earlier.name}`, takeTurn(earlier, later, 3));

    for (const guest of guests) {
      expect(await endOfUpdate(guest)).toMatchObject({
        state: "stopped",
        message: expect.stringContaining(`stopped at ${earlier.name}`),
        stations: [{ state: "rolled back" }, { state: "left out" }],
      });
      await untilOneHouse(guest);
    }
    const { slot: name, release } = before;
    expect((await earlier.call("GET", "/system")).update).toMatchObject({
      slot: name,
      release,
      outcome: { ok: false },
    });
    expect((await later.call("GET", "/system")).update).toEqual(before);
  },
  8 * BOOT_MS,
);
