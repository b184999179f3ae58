// Debian's Mosquitto, with a password, and TLS under an authority of its own.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { eventually, mustRun } from "./real-time.ts";

export const BROKER_NAME = "broker.local";
export const BROKER_PASSWORD = "p@ss/wörd #1:%";
export const PORTS = { mqtt: 1883, mqtts: 8883, ws: 9001, wss: 9443 };

export async function createAuthority(folder, name = "ca") {
  const [key, cert] = [join(folder, `${name}.key`), join(folder, `${name}.crt`)];
  const create = ["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes"];
  await mustRun([...create, "-subj", `/CN=${name}`, "-keyout", key, "-out", cert]);
  const sign = (subject) =>
    mustRun([
      ...[...create, "-CA", cert, "-CAkey", key, "-subj", `/CN=${subject}`],
      ...["-addext", `subjectAltName=DNS:${subject}`, "-addext", "basicConstraints=CA:FALSE"],
      ...["-keyout", join(folder, "broker.key"), "-out", join(folder, "broker.crt")],
    ]);
  return { pem: readFileSync(cert, "utf8"), sign };
}

export class Mosquitto {
  log = "";

  /** It keeps nothing from one start to the next. Its certificate names `BROKER_NAME`, and no address. */
  static async create(folder, host) {
    const authority = await createAuthority(folder);
    await authority.sign(BROKER_NAME);
    const [passwords, config] = [join(folder, "passwords"), join(folder, "mosquitto.conf")];
    await mustRun(["mosquitto_passwd", "-b", "-c", passwords, "holler", BROKER_PASSWORD]);
    const listeners = Object.entries(PORTS).flatMap(([scheme, port]) => [
      `listener ${port} ${host}`,
      ...(scheme.startsWith("ws")
        ? ["protocol websockets", `socket_domain ${host.includes(":") ? "ipv6" : "ipv4"}`]
        : []),
      ...(/mqtts|wss/.test(scheme) ? [`certfile ${folder}/broker.crt`, `keyfile ${folder}/broker.key`] : []),
    ]);
    writeFileSync(
      config,
      ["user root", "allow_anonymous false", `password_file ${passwords}`, ...listeners, ""].join("\n"),
    );
    return Object.assign(new Mosquitto(), { host, config, ca: authority.pem });
  }

  url(scheme = "mqtt", { host = this.host, password = BROKER_PASSWORD, port = PORTS[scheme] } = {}) {
    return `${scheme}://holler:${encodeURIComponent(password)}@${host}:${port}`;
  }

  /** The settings for TLS. */
  get secure() {
    return { "mqtt.url": this.url("mqtts", { host: BROKER_NAME }), "mqtt.ca": this.ca };
  }

  async start() {
    this.log = "";
    this.child = Bun.spawn([Bun.which("mosquitto") ?? "/usr/sbin/mosquitto", "-c", this.config], { stderr: "pipe" });
    void (async () => {
      for await (const text of this.child.stderr.pipeThrough(new TextDecoderStream())) this.log += text;
    })();
    await eventually(() => this.log.includes("running"));
    return this;
  }

  stop() {
    this.child.kill("SIGKILL");
    return this.child.exited;
  }
}
