import { expect, test } from "bun:test";
import { randomBytes } from "node:crypto";
import { zstdCompressSync } from "node:zlib";
import { MAX_UPLOAD_BYTES } from "../../../../services/common/route.ts";
import { openBackup, seal } from "../../../../services/system/storage/backup.ts";
import { openEither, sealHouseBackup } from "../../../../services/system/storage/house-backup.ts";
import { LATEST } from "../../../support/fixtures/releases.ts";

const { password } = LATEST.json("expected.json").station;
const { settings, data } = await openBackup(LATEST.json("backup.json"), password);
const house = { owner: { salt: "a".repeat(32), key: "b".repeat(64) }, successions: [], entries: [] };
const stationOf = (name, noise) => ({
  name,
  settings: { ...settings, "mqtt.ca": randomBytes(noise).toBase64() },
  data: { ...data, "identity.json": { secretKey: randomBytes(32).toHex() } },
});

test("a full house fits one request, and a station that would burst it is named as missing", async () => {
  const rooms = Array.from({ length: 126 }, (_, index) => stationOf(`${index}`.padEnd(64, "ü"), 2500));
  const stations = [...rooms, stationOf("Large", 300_000), stationOf("Larger", 340_000)];
  const backup = await sealHouseBackup({ made: 1, house, stations, missing: [] }, password);
  expect(Buffer.byteLength(JSON.stringify(backup, null, 2))).toBeLessThan(MAX_UPLOAD_BYTES - 10_000);
  const missing = [{ id: expect.any(String), name: "Larger", why: expect.stringContaining("too large") }];
  expect(backup.missing).toEqual(missing);
  expect(await openEither(backup, password)).toEqual({
    ...{ made: 1, house, missing, isOfHouse: true },
    stations: stations.slice(0, -1),
  });
});

test("what is no sound backup of a house is refused in words", async () => {
  const heading = { format: "holler house backup", version: 1 };
  const holding = async (bytes) => ({ ...heading, ...(await seal(heading.format, bytes, password)) });
  const endless = await holding(zstdCompressSync(Buffer.alloc(2 ** 25, " ")));
  const empty = await holding(zstdCompressSync(JSON.stringify({ house, stations: [], missing: [] })));
  const cases = [
    [{ ...endless, version: 2 }, "a later release made this backup; update this station"],
    [heading, "this is not a Holler backup"],
    [{ ...empty, format: "holler backup", name: "" }, "this is not the backup's password, or the file is damaged"],
    [endless, "the backup's content cannot be read"],
    [empty, "the backup's stations cannot be read"],
  ];
  for (const [backup, reason] of cases) expect(await openEither(backup, password)).toBe(reason);
});
