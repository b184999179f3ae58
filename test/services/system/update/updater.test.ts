import { expect, test } from "bun:test";
import { existsSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { Updater } from "../../../../services/system/update/updater.ts";
import { ManualClock } from "../../../support/clock.ts";
import { FakeSlots, memoryFile } from "../../../support/machine.ts";
import { eventually } from "../../../support/real-time.ts";
import { scratchFolders } from "../../../support/scratch.ts";

const scratch = scratchFolders();
const WELL = { run: "1", failing: [] };

function machine() {
  const options = {
    slots: new FakeSlots(),
    file: memoryFile(),
    clock: new ManualClock(),
    bundle: join(scratch(), "update"),
  };
  const self = { ...options, reboots: 0 };
  self.boot = (slot = "A", onTrial = false, boot = crypto.randomUUID()) => {
    Object.assign(self.slots, { slot, onTrial });
    return Updater.start({
      ...options,
      boot,
      release: `in ${slot}`,
      log() {},
      onChange() {},
      reboot: () => self.reboots++,
    });
  };
  self.update = async (health = WELL) => {
    const updater = await self.boot();
    await updater.receive(0, 3, Buffer.from("new"));
    updater.install(health);
    await eventually(() => updater.view.phase !== "installing");
    return updater;
  };
  return self;
}

test("it starts even if an old upload cannot be removed", async () => {
  const { boot, bundle } = machine();
  mkdirSync(bundle);
  expect((await boot()).view.phase).toBe("idle");
});

test("pieces are put together, and one that is sent twice counts once", async () => {
  const { boot, slots } = machine();
  const updater = await boot();
  for (const [offset, text] of [
    [0, "old"],
    [0, "ab"],
    [2, "cd"],
    [2, "cd"],
  ])
    await updater.receive(offset, 5, Buffer.from(text));
  expect(() => updater.install(WELL)).toThrow("upload the whole update first");
  await expect(updater.receive(1, 5, Buffer.from("x"))).rejects.toThrow("does not follow the last");
  await expect(updater.receive(4, 5, Buffer.from("ef"))).rejects.toThrow("goes past the size");
  await expect(updater.receive(0, 1e9, Buffer.from("x"))).rejects.toThrow("at most 600 MB");
  await updater.receive(4, 5, Buffer.from("e"));
  updater.install(WELL);
  await expect(updater.receive(0, 5, Buffer.from("x"))).rejects.toThrow("another update is under way");
  await eventually(() => updater.view.phase === "restarting");
  expect(`${Buffer.from(slots.installed)}`).toBe("abcde");
});

test("a helper that restarts between the install and the reboot still reboots, and reports no rollback", async () => {
  const pi = machine();
  await pi.update();
  const { view } = await pi.boot("A", false, pi.file.content.boot);
  expect([view.phase, view.outcome, pi.reboots]).toEqual(["restarting", null, 2]);
});

test("a refused update says why, leaves nothing behind, and does not reboot", async () => {
  const pi = machine();
  pi.slots.refusal = "it is damaged";
  const { view } = await pi.update();
  expect(view).toMatchObject({
    phase: "idle",
    outcome: { ok: false, message: expect.stringContaining("it is damaged") },
  });
  expect([pi.reboots, existsSync(pi.bundle), (await pi.boot()).fault]).toEqual([0, false, null]);
});

test("an update stays once one run of the station has been as well as before for 20 s", async () => {
  const pi = machine();
  await pi.update({ run: "0", failing: ["display"] });
  expect(pi.reboots).toBe(1);
  const updater = await pi.boot("B", true);
  await expect(updater.receive(0, 1, Buffer.from("x"))).rejects.toThrow("still on trial");
  const reports = [
    ["1", []],
    ["1", ["output"]],
    ["1", []],
    ["2", []],
    ["2", ["display"]],
  ];
  for (const [run, failing] of reports) {
    await updater.judge({ run, failing });
    expect(pi.slots.onTrial).toBe(true);
    pi.clock.run(15_000);
  }
  await updater.judge({ run: "2", failing: ["display"] });
  expect([pi.slots.onTrial, updater.view.outcome]).toEqual([false, { ok: true, message: "updated to in B" }]);
});

test("back in the old slot it says that it went back, as a problem until the next boot", async () => {
  const pi = machine();
  await pi.update();
  await pi.boot("B", true);
  expect((await pi.boot("A")).fault).toContain("went back");
  expect(await pi.boot("A")).toMatchObject({ fault: null, view: { outcome: { ok: false } } });
});

test("a power cut during the writing is told as that", async () => {
  const pi = machine();
  pi.slots.installing = new Promise(() => {});
  const updater = await pi.boot();
  await updater.receive(0, 1, Buffer.from("x"));
  updater.install(WELL);
  await eventually(() => updater.view.percent === 40);
  expect([(await pi.boot()).fault, existsSync(pi.bundle)]).toEqual([expect.stringContaining("interrupted"), false]);
});
