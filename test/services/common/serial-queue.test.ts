import { expect, test } from "bun:test";
import fc from "fast-check";
import { SerialQueue } from "../../../services/common/serial-queue.ts";

test("jobs run one at a time and in order, whichever of them fail", async () => {
  const plans = fc.array(fc.record({ pauses: fc.nat(5), fails: fc.boolean() }));
  const property = fc.asyncProperty(plans, async (jobs) => {
    const queue = new SerialQueue();
    const steps = [];
    const results = jobs.map(({ pauses, fails }, index) =>
      queue.run(async () => {
        steps.push(`start ${index}`);
        for (let pause = 0; pause < pauses; pause++) await null;
        steps.push(`end ${index}`);
        if (fails) throw new Error("failed");
        return index;
      }),
    );
    expect(queue.length).toBe(jobs.length);
    await queue.idle();
    expect(queue.length).toBe(0);
    expect(steps).toEqual(jobs.flatMap((_, index) => [`start ${index}`, `end ${index}`]));
    expect(await Promise.all(results.map((result) => result.catch(() => null)))).toEqual(
      jobs.map(({ fails }, index) => (fails ? null : index)),
    );
  });
  await fc.assert(property, { seed: 1 });
});
