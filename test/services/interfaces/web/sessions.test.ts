import { expect, test } from "bun:test";
import { Access } from "../../../../services/interfaces/web/access/access.ts";

const DAY = 24 * 3600 * 1000;
const TODAY = Date.UTC(2030, 0, 1);
const YEARS = 3650 * DAY;

/** A machine whose date can be set, and whose file outlives a boot. */
class Machine {
  file = { content: null, load: async () => this.file.content, flush: async () => null };

  async boot(date) {
    Object.assign(this, { date, uptime: 0 });
    this.file.save = (content) => Object.assign(this.file, { content });
    this.access = new Access(
      this.file,
      () => this.date + this.uptime,
      () => this.uptime,
    );
    await this.access.load();
    return this;
  }

  isInAfter(days) {
    this.uptime += days * DAY;
    return this.access.isSession("cookie");
  }
}

async function signedIn(date) {
  const machine = await new Machine().boot(date);
  await machine.access.openSession("cookie");
  return machine;
}

test.each([
  ["is set after a boot in 1970", 0, TODAY],
  ["jumps ahead", TODAY, TODAY + YEARS],
  ["jumps back", TODAY, TODAY - YEARS],
])("a session lasts its thirty days when the date %s", async (_, before, after) => {
  const machine = await signedIn(before);
  machine.date = after;
  expect([machine.isInAfter(29), machine.isInAfter(2)]).toEqual([true, false]);
});

test("a restart neither ends nor prolongs a session", async () => {
  const machine = await (await signedIn(TODAY)).boot(TODAY + 20 * DAY);
  expect([machine.isInAfter(9), machine.isInAfter(2)]).toEqual([true, false]);
});

test("one that was opened years ahead ends thirty days after the next start, however many follow", async () => {
  const machine = await (await signedIn(TODAY + YEARS)).boot(TODAY);
  await machine.boot(TODAY + 20 * DAY);
  expect([machine.isInAfter(9), machine.isInAfter(2)]).toEqual([true, false]);
});

test("a boot in 1970 keeps an open session, and brings back none that was seen to have ended", async () => {
  expect((await (await signedIn(TODAY)).boot(0)).isInAfter(1)).toBe(true);
  const machine = await (await signedIn(TODAY)).boot(TODAY + 31 * DAY);
  expect((await machine.boot(0)).isInAfter(0)).toBe(false);
});
