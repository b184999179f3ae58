// A real Mumble server: this machine's 1.3, or the 1.5 that prepare.ts unpacks.
import { Database } from "bun:sqlite";
import { X509Certificate } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { createAuthority } from "../mosquitto.ts";
import { eventually, mustRun } from "../real-time.ts";

export const NEWER_ROOT = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "holler", "mumble-trixie");
export const SERVER_NAME = "mumble.local";
export const SERVER_PASSWORD = "p@ss/wörd #1:%";
export const ADMIN_PASSWORD = "admin secret";
export const ACCESS_TOKEN = "open sesame";
/** By id. Only the token opens the safe. */
export const CHANNELS = { Farm: 1, Barn: 2, Safe: 3 };
const ENTER = 4;

/** It needs its own C library, so it runs in its own root, with `folder` as /tmp. */
function newerCommand(folder) {
  if (!existsSync(NEWER_ROOT)) throw new Error('run "bun test/support/mumble/prepare.ts" with network first');
  const script = 'mount --bind "$1" "$0/tmp" && mount --rbind /dev "$0/dev" && shift && exec chroot "$0" "$@"';
  return ["unshare", "--mount", "sh", "-c", script, NEWER_ROOT, folder, "/usr/bin/mumble-server", "-ini", "/tmp/ini"];
}

export class MumbleServer {
  log = "";

  /** Its certificate names `SERVER_NAME`, and no address. `settings` go into its ini file. */
  static async create(folder, host, release = "1.3", settings = {}) {
    mkdirSync(folder, { recursive: true });
    const command = release === "1.5" ? newerCommand(folder) : ["/usr/sbin/murmurd", "-ini", `${folder}/ini`];
    const server = Object.assign(new MumbleServer(), { folder, host, command });
    await server.certify();
    const ini = {
      ...{ host: `"${host}"`, database: "db", sslCert: "broker.crt", sslKey: "broker.key" },
      ...{ uname: "root", bonjour: false, logfile: "", autobanAttempts: 0, serverpassword: `"${SERVER_PASSWORD}"` },
      ...{ welcometext: '"<b>Welcome</b> to the farm"', ...settings },
    };
    writeFileSync(
      `${folder}/ini`,
      Object.entries(ini)
        .map((entry) => `${entry.join("=")}\n`)
        .join(""),
    );
    await server.start();
    await server.stop();
    await mustRun([...server.command, "-supw", ADMIN_PASSWORD]);
    using db = new Database(`${folder}/db`);
    for (const [name, id] of Object.entries(CHANNELS)) {
      const row = [id, name === "Farm" ? 0 : CHANNELS.Farm, name];
      db.run("insert into channels (server_id, channel_id, parent_id, name, inheritacl) values (1, ?, ?, ?, 1)", row);
    }
    const rule =
      "insert into acl (server_id, channel_id, priority, group_name, apply_here, apply_sub, grantpriv, revokepriv)";
    db.run(`${rule} values (1, ?, 1, 'all', 1, 1, 0, ?)`, [CHANNELS.Safe, ENTER]);
    db.run(`${rule} values (1, ?, 2, ?, 1, 1, ?, 0)`, [CHANNELS.Safe, `#${ACCESS_TOKEN}`, ENTER]);
    return server;
  }

  /** A new authority and certificate, from the next start on. */
  async certify() {
    const authority = await createAuthority(this.folder);
    await authority.sign(SERVER_NAME);
    const { fingerprint, fingerprint256 } = new X509Certificate(readFileSync(`${this.folder}/broker.crt`));
    Object.assign(this, {
      ca: authority.pem,
      fingerprint: fingerprint256,
      sha1: fingerprint.replaceAll(":", "").toLowerCase(),
    });
  }

  url(user, path = "Farm/Barn", { host = this.host, password = SERVER_PASSWORD } = {}) {
    return `mumble://${user}:${encodeURIComponent(password)}@${host}/${path}`;
  }

  /** A station's settings for it. */
  link(...parts) {
    return { "mumble.url": this.url(...parts), "mumble.fingerprint": this.fingerprint };
  }

  async start() {
    this.log = "";
    this.child = Bun.spawn([...this.command, "-fg"], { stdout: "pipe", stderr: "pipe" });
    for (const stream of [this.child.stdout, this.child.stderr]) void this.follow(stream);
    await eventually(() => {
      if (this.child.exitCode !== null || this.child.signalCode) throw new Error(`the server ended: ${this.log}`);
      return this.log.includes("Server listening");
    });
    return this;
  }

  async follow(stream) {
    for await (const text of stream.pipeThrough(new TextDecoderStream())) this.log += text;
  }

  stop(signal = "SIGTERM") {
    this.child.kill(signal);
    return this.child.exited;
  }
}
