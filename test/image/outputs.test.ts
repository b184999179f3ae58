// What `npm run image` leaves in dist, looked at without booting it.
import { beforeAll, expect, test } from "bun:test";
import { readFileSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { SIGNING_FOLDER } from "../../image/bundle.ts";
import { version } from "../../package.json";
import { built, Card } from "../support/image/card.ts";
import { loadPi } from "../support/image/firmware.ts";
import { Slot } from "../support/image/slot.ts";
import { execute, mustRun } from "../support/real-time.ts";
import { scratchFolders } from "../support/scratch.ts";

const folder = scratchFolders()();
const root = join(folder, "root");
let card = null;

beforeAll(async () => {
  card = await Card.flash(join(folder, "card"));
  await mustRun(["mkdir", root]);
  await Slot.on(card).do(`rdump / ${root}`);
}, 300_000);

test("the image is small enough, and its checksum and Imager's manifest describe it", async () => {
  const { size } = statSync(built(".img.xz"));
  expect(size).toBeLessThanOrEqual(250e6);
  await mustRun(["sha256sum", "--check", built(".img.xz.sha256")], { cwd: dirname(built("")) });
  const [entry] = JSON.parse(readFileSync(built(".rpi-imager-manifest"), "utf8")).os_list;
  const unpacked = await mustRun([
    "sh",
    "-c",
    'head -c "$1" "$2" | sha256sum',
    "sh",
    `${entry.extract_size}`,
    card.path,
  ]);
  expect(await mustRun(["xz", "--robot", "--list", built(".img.xz")])).toContain(`\t${entry.extract_size}\t`);
  expect(entry).toMatchObject({
    url: Bun.pathToFileURL(built(".img.xz")).href,
    image_download_size: size,
    extract_sha256: unpacked.slice(0, 64),
    init_format: "cloudinit",
  });
});

test("the package list names what is installed and what is only unpacked", () => {
  const list = readFileSync(built(".packages.txt"), "utf8");
  for (const name of [`holler\t${version}`, "rauc\t", "linux-image-6", "raspi-firmware\t", "u-boot-rpi\t"])
    expect(list).toContain(`\n${name}`);
});

test("the update is signed with the builder's key, whose certificate the card holds", async () => {
  const keyring = join(root, "etc/rauc/keyring.pem");
  expect(readFileSync(keyring)).toEqual(readFileSync(join(SIGNING_FOLDER, "certificate.pem")));
  const info = await mustRun(["rauc", "info", `--keyring=${keyring}`, built(".raucb")]);
  expect(info).toContain(readFileSync(join(root, "usr/lib/holler-image/release"), "utf8").trim());
});

test("no password, private key or id is baked in", async () => {
  const passwords = readFileSync(join(root, "etc/shadow"), "utf8").trim().split("\n");
  expect(passwords.filter((line) => !/^[^:]+:[!*]+:/.test(line))).toEqual([]);
  const keys = await execute(
    [
      "grep",
      "-rlPz",
      "--devices=skip",
      "PRIVATE KEY-----\\n[A-Za-z0-9+/]{60}",
      "etc",
      "root",
      "var",
      "usr/lib/holler-image",
    ],
    { cwd: root },
  );
  expect(keys.stdout).toBe("");
  const ids = [
    "*host_key*",
    "authorized_keys",
    "random-seed",
    "secret_key",
    "credential.secret",
    "machine-id",
    "hostname",
  ];
  const names = ids.flatMap((name) => ["-o", "-name", name]).slice(1);
  expect(
    await mustRun([
      "find",
      join(root, "etc"),
      join(root, "var"),
      join(root, "root"),
      "-type",
      "f",
      "-size",
      "+0",
      "(",
      ...names,
      ")",
    ]),
  ).toBe("");
});

test.each([
  ["Zero 2 W", { filters: ["pi0", "pi0w", "pi02"] }],
  ["3 Model B+", { filters: ["pi3", "pi3+"], usualTree: "bcm2837-rpi-3-b-plus.dtb" }],
  ["4 Model B", { filters: ["pi4"], usualTree: "bcm2711-rpi-4-b.dtb" }],
])("a Pi %s gets its device tree with I2S and I2C, and has the drivers for it", async (name, model) => {
  const { tree } = await loadPi(card, folder, model);
  const read = (...place) => mustRun(["fdtget", tree, ...place]).then((text) => text.trim());
  expect(await read("/", "model")).toContain(name);
  expect(await read("/soc/i2s@7e203000", "status", "/soc/i2s@7e203000", "dma-names")).toBe("okay\ntx rx");
  expect(await read("/soc/i2c@7e804000", "status", "/soc/i2c@7e804000", "clock-frequency")).toBe("okay\n400000");
  expect(await read("/aliases", "i2c1")).toBe("/soc/i2c@7e804000");
  const modules = await mustRun(["sh", "-c", 'cat "$1"/usr/lib/modules/*/modules.dep', "sh", root]);
  const drivers = [
    "brcmfmac",
    "brcmfmac-wcc",
    "smsc95xx",
    "lan78xx",
    "genet",
    "broadcom",
    "dwc2",
    "xhci-pci",
    "bcm2835_wdt",
  ];
  for (const driver of [...drivers, "snd-soc-bcm2835-i2s", "snd-usb-audio", "raspberrypi-cpufreq", "i2c-bcm2835"])
    expect(modules.includes(`/${driver}.ko.xz:`) ? driver : "missing").toBe(driver);
});
