import { mkdirSync, writeFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { SCHEMA } from "../../appliance/settings/schema.ts";
import { eventually, HOLLER } from "./real-time.ts";

export const TOKEN = "test-token-4711";
export const PASSPHRASE = "amber walrus kettle orbit";
/** Keeps a station that runs outside a namespace on loopback, with no multicast. */
export const ON_LOOPBACK = {
  "network.interface": process.platform === "darwin" ? "lo0" : "lo",
  "network.mdns": false,
  "network.port": 0,
  "web.port": 0,
};

/** Tests expect silence around speech, and its very waveform, on a machine that may be busy. */
const FOR_TESTS = { "audio.tones": false, "audio.enhance": false, "audio.jitter_min_ms": 20 };
/** Takes those back. */
export const SOUND_DEFAULTS = Object.fromEntries(Object.keys(FOR_TESTS).map((key) => [key, SCHEMA[key].fallback]));

/** A URL cannot name the interface of a link-local address. */
function fetchInZone(url, { method, headers, body }) {
  const [, host, port, path] = /\[(.+)\]:(\d+)(.*)/.exec(url);
  return new Promise((resolve, reject) => {
    const options = { host, port, path, method, headers: { ...headers, host: "station" }, agent: false };
    const answered = (answer) => resolve(new Response(answer, { status: answer.statusCode }));
    request(options, answered).on("error", reject).end(body);
  });
}

/** A real `holler run`. `wrapper` is a command to run it under, such as `ip netns exec NAME`. `patienceMs` limits a call. */
export class StationProcess {
  log = "";

  constructor(
    folder,
    settings,
    { wrapper = [], host = "127.0.0.1", env = process.env, holler = HOLLER, patienceMs } = {},
  ) {
    Object.assign(this, { folder, wrapper, host, env, holler, patienceMs });
    this.settings = {
      board: "virtual",
      "group.passphrase": PASSPHRASE,
      "web.token": TOKEN,
      ...FOR_TESTS,
      ...settings,
    };
  }

  /** Each line of the log must be JSON. */
  get entries() {
    const lines = this.log.split("\n").slice(0, -1);
    return lines.map((line) => JSON.parse(line));
  }

  logged(message) {
    return this.entries.find((entry) => entry.message === message);
  }

  get config() {
    return join(this.folder, "holler.toml");
  }

  /** Writes the settings file, unless `keepFile`. Returns the flags that name it and the data directory. */
  prepare(keepFile = false) {
    const [config, data] = [this.config, join(this.folder, "data")];
    mkdirSync(this.folder, { recursive: true });
    const lines = Object.entries(this.settings).map(([key, value]) => `${key} = ${JSON.stringify(value)}\n`);
    if (!keepFile) writeFileSync(config, lines.join(""));
    return ["--config", config, "--data-dir", data];
  }

  spawn(keepFile = false) {
    return this.launch(["run", ...this.prepare(keepFile)]);
  }

  launch(words) {
    this.log = "";
    const command = [...this.wrapper, ...this.holler, ...words];
    this.child = Bun.spawn(command, { stderr: "pipe", stdout: "ignore", env: this.env });
    this.logging = this.follow(this.child.stderr);
    return this;
  }

  async follow(stream) {
    for await (const text of stream.pipeThrough(new TextDecoderStream())) this.log += text;
  }

  async start(keepFile = false) {
    this.spawn(keepFile);
    const { id, port } = await eventually(() => {
      if (this.child.exitCode !== null) throw new Error(`the station ended: ${this.log}`);
      return this.logged("station started");
    });
    return Object.assign(this, { id, port, webPort: this.logged("serving HTTP")?.port });
  }

  /** Waits for the start that follows a restore or a reset. */
  async restarted(times = 1) {
    const all = (wanted) => this.entries.filter(({ message }) => message === wanted);
    const { id, port } = await eventually(() => all("station started")[times]);
    return Object.assign(this, { id, port, webPort: all("serving HTTP").at(-1).port });
  }

  async call(method, route, body = undefined) {
    const response = await (this.host.includes("%") ? fetchInZone : fetch)(
      `http://${this.host}:${this.webPort}/api/v1${route}`,
      {
        method,
        headers: { authorization: `Bearer ${TOKEN}`, "content-type": "application/json" },
        body: body instanceof Blob ? body : JSON.stringify(body),
        keepalive: false,
        signal: this.patienceMs && AbortSignal.timeout(this.patienceMs),
      },
    );
    const answer = await response.json();
    if (!response.ok) throw new Error(`${method} ${route}: ${response.status} ${answer.error}`);
    return answer;
  }

  status() {
    return this.call("GET", "/status");
  }

  ptt(pressed, target = undefined) {
    return this.call("PUT", "/ptt", { pressed, target });
  }

  async ended() {
    await this.logging;
    return this.child.exited;
  }

  stop(signal = "SIGTERM") {
    this.child.kill(signal);
    return this.ended();
  }
}

/** Waits until the stations form one group, and returns its mixer. */
export function agreement(stations, limitMs = undefined) {
  return eventually(async () => {
    const statuses = await Promise.all(stations.map((station) => station.status()));
    const [{ mixer }] = statuses;
    const agreed = statuses.every((status) => status.mixer === mixer && status.peers.length === stations.length - 1);
    return agreed && stations.find(({ id }) => id === mixer);
  }, limitMs);
}
