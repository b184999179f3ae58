// A browser's side of a real station, without the browser.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { eventually } from "./real-time.ts";

export const PASSWORD = "correct hörse battery";

export function claimCode(station) {
  return eventually(() => {
    try {
      return readFileSync(join(station.folder, "data", "claim-code.txt"), "utf8").trim();
    } catch {
      return null;
    }
  });
}

export class Owner {
  cookie = "";

  constructor(station) {
    this.station = station;
  }

  get base() {
    return `http://${this.station.host}:${this.station.webPort}`;
  }

  async send(method, path, body = undefined, headers = {}) {
    const options = { method, body: JSON.stringify(body), keepalive: false };
    const response = await fetch(this.base + path, { ...options, headers: { cookie: this.cookie, ...headers } });
    this.cookie = response.headers.get("set-cookie")?.split(";")[0] ?? this.cookie;
    return { code: response.status, ...(await response.json()) };
  }

  async claim(readCode = () => claimCode(this.station)) {
    const { ticket } = await this.send("POST", "/auth/claim", {});
    await this.send("POST", "/auth/claim/proof", { ticket, code: await readCode() });
    const { code, error } = await this.send("POST", "/auth/claim/password", { ticket, password: PASSWORD });
    if (code !== 200) throw new Error(error);
    return this;
  }

  /** Resolves once the socket is open or refused. `latest` holds the last message of each type. */
  connect(headers = {}) {
    const socket = new WebSocket(`${this.base.replace("http", "ws")}/api/v1/live`, {
      headers: { cookie: this.cookie, ...headers },
    });
    const line = {
      socket,
      latest: {},
      sound: [],
      closed: null,
      send: (message) => socket.send(JSON.stringify(message)),
    };
    socket.onmessage = ({ data }) => {
      if (typeof data !== "string") line.sound.push(data);
      else line.latest[JSON.parse(data).type] = JSON.parse(data);
    };
    return new Promise((resolve) => {
      socket.onopen = () => resolve(line);
      socket.onclose = ({ code }) => resolve(Object.assign(line, { closed: code }));
    });
  }
}
