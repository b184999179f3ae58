// The plug is pulled 20 times. QEMU is killed, so the guest loses all that it had not yet handed to the card.
import { afterAll, beforeAll, expect, test } from "bun:test";
import { join } from "node:path";
import { Appliance, BOOT_MS, cardSettings } from "../support/image/appliance.ts";
import { Card } from "../support/image/card.ts";
import { Home } from "../support/image/home.ts";
import { Slot } from "../support/image/slot.ts";
import { VIRT_PANEL } from "../support/image/virt-panel.ts";
import { scratchFolders } from "../support/scratch.ts";
import { seeded } from "../support/seeded.ts";

const folder = scratchFolders()();
const random = seeded(20);
let [home, card, pi, bundle, bootDigest, id] = [];
let [sent, answered] = [0, 0];

/** Changes two settings at once, again and again, until the power goes. */
async function keepWriting() {
  for (;;) {
    sent++;
    await pi.call("PATCH", "/config", { name: `Name ${sent}`, channel: `channel ${sent}` });
    answered = sent;
  }
}

/** Writes settings until `moment`, pulls the plug, and checks the boot that follows. */
async function cutAt(moment) {
  const writing = keepWriting().catch(() => {});
  await moment();
  await pi.pullPlug();
  await writing;
  await expectGoodBoot();
}

async function expectGoodBoot() {
  await (await pi.powerOn()).booted();
  const { name, channel, problems, paired } = await pi.status();
  const kept = Number(name.slice(5));
  expect([answered, sent]).toContain(kept);
  expect([pi.id, channel, paired, problems.filter((each) => !each.startsWith("update: "))]).toEqual([
    id,
    `channel ${kept}`,
    true,
    [],
  ]);
  [sent, answered] = [kept, kept];
}

const updateNow = async () => (await pi.call("GET", "/system")).update;

async function install() {
  await pi.upload(bundle);
  await pi.call("POST", "/update/install");
}

beforeAll(async () => {
  home = await Home.create(folder);
  card = await Card.flash(join(folder, "card"));
  bundle = await (await Slot.from(card, join(folder, "system"))).bundle("next");
  await card.write("holler.toml", cardSettings(home, { name: "Name 0", channel: "channel 0", ...VIRT_PANEL }));
  bootDigest = await card.digestOf("boot");
  pi = new Appliance(home, "virt", card);
}, BOOT_MS);
afterAll(async () => {
  await pi?.pullPlug();
  await home?.close();
});

test("cuts 1 and 2: in the first boot, as the data partition grows and as the station makes its files", async () => {
  await pi.powerOn();
  const table = () => Bun.file(card.path).slice(446, 510).bytes();
  const small = await table();
  while (Bun.deepEquals(await table(), small) && pi.qemu.child.exitCode === null) await Bun.sleep(20);
  await Bun.sleep(300);
  await pi.pullPlug();
  await pi.powerOn();
  await pi.until(() => pi.run("test -e /data/station/settings.toml && echo made"), BOOT_MS);
  await pi.pullPlug();
  ({ id } = await (await pi.powerOn()).booted());
  expect(await pi.status()).toMatchObject({ name: "Name 0", paired: true, problems: [] });
  expect(Number(await pi.run("findmnt -nbo SIZE /data"))).toBeGreaterThan(2e9);
});

test.each([3, 4, 5, 6, 7, 8, 9, 10, 11, 12])("cut %d: during settings writes", async () => {
  const before = answered;
  await cutAt(async () => {
    await pi.until(() => answered > before + 2);
    await Bun.sleep(1000 * random.next());
  });
});

test.each([
  [13, 0.05],
  [14, 0.3],
])("cut %d: during an upload", async (_, share) => {
  await cutAt(() => pi.upload(bundle, share));
  expect(await updateNow()).toMatchObject({ slot: "A", phase: "idle" });
});

test.each([
  [15, 10],
  [16, 55],
  [17, 90],
])("cut %d: with the installing at %d in a hundred", async (_, wanted) => {
  await install();
  await cutAt(() => pi.untilUpdate(({ percent }) => percent >= wanted));
  expect(await updateNow()).toMatchObject({
    slot: "A",
    outcome: { ok: false, message: expect.stringContaining("interrupted") },
  });
});

test("cuts 18 to 20: before the reboot, in the trial, and as the update is confirmed", async () => {
  await install();
  await cutAt(() => pi.untilUpdate(({ phase }) => phase === "restarting"));
  expect(await updateNow()).toMatchObject({ slot: "B", phase: "trial" });
  await cutAt(() => Bun.sleep(2000));
  expect(await updateNow()).toMatchObject({ slot: "B", phase: "trial" });
  await cutAt(() => pi.untilUpdate(({ phase }) => phase === "idle"));
  expect(await updateNow()).toMatchObject({ slot: "B", release: "next", phase: "idle", outcome: { ok: true } });
  expect(await card.digestOf("boot")).toBe(bootDigest);
});
