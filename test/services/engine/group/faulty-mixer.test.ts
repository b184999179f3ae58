import { expect, test } from "bun:test";
import { Link } from "../../../../services/engine/link/link.ts";
import { decodeMessage, encodeMessage } from "../../../../services/protocol/messages.ts";
import { houseOf } from "../../../support/house.ts";

const MAX = Number.MAX_SAFE_INTEGER;
const EDITS = {
  "member twice": (m) => ({ ...m, changed: [...m.changed, ...m.changed] }),
  version: (m) => ({ ...m, version: MAX }),
  arrival: (m) => ({ ...m, changed: m.changed.map((each) => ({ ...each, arrival: MAX })) }),
  clock: (m) => ({
    ...m,
    rulings: [{ kind: "ban", channel: "x", id: "ab".repeat(8), name: "x", active: true, visit: 1, clock: MAX }],
  }),
};
test.each(Object.keys(EDITS))("a roster with an impossible count (%s) does not outlast its mixer", async (field) => {
  const { house, hall, kitchen, garage } = await houseOf({ hall: {}, kitchen: {}, garage: {} });
  const { post } = Link.prototype;
  Link.prototype.post = function (now, to, bytes) {
    const message = decodeMessage(bytes);
    return post.call(this, now, to, message.type === "roster" ? encodeMessage(EDITS[field](message)) : bytes);
  };
  await kitchen.send({ type: "deafen", deafened: true });
  await house.run(100);
  Link.prototype.post = post;
  hall.crash();
  await house.run(8000);
  const shed = house.add("shed");
  await house.settle();
  for (const each of [kitchen, garage]) await each.send({ type: "moderate", kind: "ban", peer: shed.id, active: true });
  await house.run(1000);
  expect(shed.status.banned).toBe(true);
});
