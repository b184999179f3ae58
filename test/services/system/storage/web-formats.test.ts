// Format 1 of what pairing and the web page store, which every later release must read.
import { expect, test } from "bun:test";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Access, AccessFile } from "../../../../services/interfaces/web/access/access.ts";
import { openBackup } from "../../../../services/system/storage/backup.ts";
import { CertificateFile, fingerprintOf, loadCertificate } from "../../../../services/system/storage/certificate.ts";
import { DataDirectory } from "../../../../services/system/storage/data-directory.ts";
import { scratchFolders } from "../../../support/scratch.ts";

const scratch = scratchFolders();
const ID = "0123456789abcdef";
const REMOVAL = { id: "f".repeat(16), secret: "22".repeat(32), heirs: [ID] };
const keyring = (byte, removals = [REMOVAL]) => ({
  key: byte.repeat(32),
  removals,
  members: [{ id: ID, name: "Hall" }],
});
const PAIRINGS = [
  { configured: null, keyring: keyring("aa") },
  { configured: "02d449a31fbb267c8f352e9968a79e3e5fc95c1bbeaa502fd6454ebde5a4bedc", keyring: keyring("11") },
];

async function open(files, folder = scratch()) {
  for (const [name, content] of Object.entries(files))
    writeFileSync(join(folder, name), JSON.stringify({ version: 1, ...content }));
  const faults = [];
  const data = new DataDirectory(folder, { volume: 100, channel: "home" }, (_, fault) => fault && faults.push(fault));
  await data.load();
  return { data, faults, folder };
}

test("pairing.json gives the keyring that goes with the passphrase", async () => {
  const { data } = await open({ "pairing.json": { pairings: PAIRINGS } });
  expect([null, 0x11, 0x77].map((byte) => data.pairings.choose(byte && Buffer.alloc(32, byte)))).toEqual([
    keyring("aa"),
    keyring("11"),
    { key: "77".repeat(32), removals: [], members: [] },
  ]);
});

test("pairing.json keeps the group's broker, and one that is damaged does not cost the key", async () => {
  const settings = { url: "mqtt://me:secret@broker", ca: "", prefix: "holler", discoveryPrefix: "homeassistant" };
  const shared = { ...keyring("aa"), broker: { revision: 1, by: ID, settings } };
  const read = async (stored) =>
    (await open({ "pairing.json": { pairings: [{ configured: null, keyring: stored }] } })).data.pairings.choose(null);
  expect([await read(shared), await read({ ...shared, broker: 7 })]).toEqual([shared, keyring("aa")]);
});

test("restoring a backup from before a removal does not let the lost station back in", async () => {
  const { data, folder } = await open({ "pairing.json": { pairings: PAIRINGS } });
  const older = { pairings: [{ configured: null, keyring: keyring("aa", []) }] };
  await data.restore({ ...(await data.snapshot()), "pairing.json": older });
  expect((await open({}, folder)).data.pairings.choose(null)).toEqual(keyring("aa"));
});

test("access.json keeps the password and the sessions", async () => {
  const password =
    "$argon2id$v=19$m=19456,t=2,p=1$ZTvJriFSforzOT/eS+1r1D9NK/kAQq0ro3g0afnu4J0$wbrGBZGvAwByVjzFzVQ94Px7UEp17sryoyeTzWZjXEY";
  const sessions = [{ digest: "d7e83e28a04b537e64424546b14caf9b67bad2f28dabce68116e0d372319fa00", expires: 10 }];
  const { data } = await open({ "access.json": { password, sessions } });
  const access = new Access(data.file("access.json", AccessFile), () => 9000);
  await access.load();
  expect([await access.isPassword("correct horse"), access.isSession("cookie"), access.isSession("other")]).toEqual([
    true,
    true,
    false,
  ]);
});

test("certificate.json is read as it is, and one whose key does not fit is set aside", async () => {
  const load = async (files) => {
    const { data, faults } = await open(files);
    return { ...(await loadCertificate(data.file("certificate.json", CertificateFile), "a.local")), faults };
  };
  const [{ cert, key }, other] = [await load({}), await load({})];
  expect(await load({ "certificate.json": { cert, key } })).toEqual({ cert, key, faults: [] });
  const mixed = await load({ "certificate.json": { cert, key: other.key } });
  expect([fingerprintOf(mixed) === fingerprintOf({ cert }), mixed.faults[0]]).toEqual([
    false,
    expect.stringContaining("damaged"),
  ]);
});

test("mumble-certificate.json is read as it is, and goes with the identity in a backup", async () => {
  const certificate = await loadCertificate((await open({})).data.mumbleCertificate, "Holler", "clientAuth");
  const snapshot = await (await open({ "mumble-certificate.json": certificate })).data.snapshot();
  const restored = async (given, folder) => {
    const target = await open({}, folder);
    await target.data.restore(given);
    return open({}, target.folder);
  };
  const { data, folder } = await restored(snapshot);
  expect(data.mumbleCertificate.content).toEqual(certificate);
  const { "mumble-certificate.json": _, ...earlier } = snapshot;
  expect((await restored(earlier, folder)).data.mumbleCertificate.content).toBeNull();
});

test("a backup opens", async () => {
  const backup = {
    format: "holler backup",
    version: 1,
    name: "Hall",
    salt: "431ae064ac757c19e3df8d45d6c36a01",
    sealed:
      "XRKmFpulaYBI9dlrTTdpd4ZEHB5EgXfMFndoS/CkPP/35A1X6cNMCzfOPhdJZwLuGa8cv9LALCKEakL9Q1aej/x3ZZ6fC/m2ItHSKjxLfBIhH8P76k96PQSjXNqOwru3ORFi5320Y8Uv6ywQfrTFJsiOArzqjKF5R/CsH50j341CWU3RXD/qVA0OxpsNQBy3A5VPgOEe5tsXLPRjW05CQWijxX1VyhhjQojKfMzLdok1SKvqKV4kepxP/URveP/+Rwq0EyRsSboro/cv6cTC7VAOZ5jOtbzD9qG8vuRw/igWmGIFrKCjAfso4YvlttpGQ3MdBkOyGOa8P4vngA==",
  };
  expect(await openBackup(backup, "correct horse")).toMatchObject({
    settings: { name: "Hall" },
    data: { "identity.json": { secretKey: "ab".repeat(32) } },
  });
});

test("typing the passphrase of the group that it was paired into keeps that group's removals", async () => {
  const { data } = await open({ "pairing.json": { pairings: [{ configured: null, keyring: keyring("11") }] } });
  expect(data.pairings.choose(Buffer.alloc(32, 0x11))).toEqual(keyring("11"));
});

test("after an upgrade, the remembered peers count as members, so that a removal keeps those that are off", async () => {
  const { data } = await open({ "peers.json": { peers: [{ id: ID, address: "192.0.2.7:7447" }] } });
  expect(data.pairings.choose(Buffer.alloc(32, 0x11)).members).toEqual([{ id: ID, name: "Station 0123" }]);
});
