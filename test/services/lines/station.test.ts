// The real program and its trunk's thread, on loopback.
import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { createServer } from "node:tls";
import { frame } from "../../../services/lines/mumble/framing.ts";
import { fingerprintOf, loadCertificate } from "../../../services/system/storage/certificate.ts";
import { loopbackStations } from "../../support/loopback.ts";
import { eventually } from "../../support/real-time.ts";

const station = loopbackStations();

test("a server is told nothing until its certificate is trusted, and no secret comes back", async () => {
  const certificate = await loadCertificate({ load() {}, save() {}, flush() {} }, "localhost");
  const [told, presented] = [[], []];
  const server = createServer({ ...certificate, requestCert: true, rejectUnauthorized: false }, (socket) => {
    presented.push(socket.getPeerCertificate().fingerprint256);
    socket.on("error", () => {}).on("data", (chunk) => told.push(chunk));
    socket.write(frame({ type: "userState", session: 1, name: "me" }));
    socket.write(frame({ type: "serverSync", session: 1 }));
  });
  await new Promise((listening) => server.listen(0, "127.0.0.1", listening));
  using _ = { [Symbol.dispose]: () => server.close() };
  const url = `mumble://me:hunter2@127.0.0.1:${server.address().port}`;
  const hall = await station({ "mumble.url": url, "mumble.tokens": ["sesame"] }).start();
  const fingerprint = await eventually(async () => (await hall.call("GET", "/mumble")).fingerprint);
  expect([fingerprint, told]).toEqual([fingerprintOf(certificate).replaceAll(":", "").toLowerCase(), []]);
  expect((await hall.status()).mumble).toBe("failed");

  const { mumble } = await hall.call("GET", "/config");
  await hall.call("PATCH", "/config", { mumble: { ...mumble, fingerprint: fingerprintOf(certificate) } });
  await eventually(async () => (await hall.status()).mumble === "connected");
  await eventually(() => /hunter2.*sesame/s.test(Buffer.concat(told).toString()));
  expect(presented.at(-1)).toBe(
    fingerprintOf(JSON.parse(readFileSync(join(hall.folder, "data/mumble-certificate.json")))),
  );
  await expect(hall.call("PATCH", "/config", { "mumble.tokens": ["********", "more"] })).rejects.toThrow(
    "type the secret again",
  );

  await hall.call("PUT", "/mumble/channel", { path: "Big Farm/Barn" });
  await eventually(async () =>
    (await hall.status()).problems.includes("Mumble: the server has no channel Big Farm/Barn"),
  );
  expect(readFileSync(hall.config, "utf8")).toContain(`${url}/Big%20Farm/Barn`);
  const answers = await Promise.all(
    ["/config", "/config/form", "/mumble", "/status"].map((path) => hall.call("GET", path)),
  );
  expect(JSON.stringify(answers) + hall.log).not.toMatch(/hunter2|sesame/);
  expect(await hall.stop()).toBe(0);
});

test("a station in no group says why it does not call", async () => {
  const hall = await station({ "group.passphrase": "", "mumble.url": "mumble://me@127.0.0.1:1" }).start();
  await eventually(async () => (await hall.status()).mumble === "failed");
  expect((await hall.call("GET", "/mumble")).fault).toContain("in no group");
  expect((await hall.call("GET", "/config")).mumble.url).toBe("mumble://me@127.0.0.1:1");
});
