// Finds other people's servers by mDNS.
import type { EventEmitter } from "node:events";
import { isIP } from "node:net";
import type { Bonjour, Service } from "bonjour-service";
import { hasIpv4, localInterfaces } from "../../hal/network/interfaces.ts";
import { byPreference, scopeOf } from "../../hal/network/ip.ts";
import { printable } from "../common/text.ts";

const LISTEN_MS = 1500;
/** A multicast query is easily lost on Wi-Fi. */
const REPEAT_MS = 500;
const MAX_BROKERS = 16;
const MAX_NAME_LENGTH = 63;
const HOST_NAME = /^(?=.{1,253}$)[\w-]+(\.[\w-]+)*$/;

/** Home Assistant's broker does not advertise itself, but is usually on the same machine. */
const KINDS = [
  { type: "mqtt", scheme: "mqtt" },
  { type: "secure-mqtt", scheme: "mqtts" },
  { type: "home-assistant", scheme: "mqtt", port: 1883 },
] as const;

export interface FoundBroker {
  readonly name: string;
  readonly url: string;
  /** It is Home Assistant, which may or may not have a broker. */
  readonly guessed: boolean;
}

interface DnsRecord {
  readonly type: string;
  readonly name: string;
  readonly data: unknown;
}

export interface Answers {
  readonly answers: readonly DnsRecord[];
  readonly additionals?: readonly DnsRecord[];
}

interface Socket extends EventEmitter {
  query(name: string, type: string): void;
}

/** The library's multicast socket, which it does not offer. */
export function socketOf(bonjour: Bonjour): Socket {
  return (bonjour as unknown as { server: { mdns: Socket } }).server.mdns;
}

async function asking<Result>(ask: () => void, answered: Promise<Result>, otherwise: Result): Promise<Result> {
  const repeat = setInterval(ask, REPEAT_MS);
  ask();
  const result = await Promise.race([answered, Bun.sleep(LISTEN_MS).then(() => otherwise)]);
  clearInterval(repeat);
  return result;
}

/** Many systems cannot look up a `.local` name by themselves. Any other, or one that nobody answers for, comes back as it is. */
export async function resolveLocal(responders: readonly Bonjour[], host: string): Promise<string> {
  const wanted = host.toLowerCase().replace(/\.$/, "");
  if (!wanted.endsWith(".local") || !HOST_NAME.test(wanted) || responders.length === 0) return host;
  const [sockets, { promise, resolve }] = [responders.map(socketOf), Promise.withResolvers<string>()];
  const preferred = hasIpv4(localInterfaces("")) ? "A" : "AAAA";
  let otherwise = host;
  const onResponse = ({ answers }: Answers): void => {
    const records = answers
      .filter(({ type, name }) => (type === "A" || type === "AAAA") && name.toLowerCase() === wanted)
      .map(({ type, data }) => ({ type, ip: `${data}` }))
      .filter(({ ip }) => isIP(ip) && scopeOf(ip) !== "link-local")
      .sort((a, b) => byPreference(a.ip, b.ip));
    const best = records.find(({ type }) => type === preferred);
    if (best) resolve(best.ip);
    else otherwise = records.at(0)?.ip ?? otherwise;
  };
  const ask = (): void => {
    for (const socket of sockets) for (const type of ["A", "AAAA"]) socket.query(wanted, type);
  };
  for (const socket of sockets) socket.on("response", onResponse);
  const address = await asking<string | null>(ask, promise, null);
  for (const socket of sockets) socket.off("response", onResponse);
  return address ?? otherwise;
}

/** By host name, which outlasts an address and is what a certificate names. */
export async function findBrokers(responders: readonly Bonjour[]): Promise<FoundBroker[]> {
  if (responders.length === 0) return [];
  const found = new Map<string, FoundBroker>();
  const note = (kind: (typeof KINDS)[number], { name, host, port }: Service): void => {
    const [url, guessed] = [`${kind.scheme}://${host}:${"port" in kind ? kind.port : port}`, "port" in kind];
    if (!HOST_NAME.test(host) || found.size >= MAX_BROKERS || (guessed && found.has(url))) return;
    found.set(url, { name: printable(name.slice(0, MAX_NAME_LENGTH)), url, guessed });
  };
  const browsers = responders.flatMap((bonjour) =>
    KINDS.map((kind) => bonjour.find({ type: kind.type }, (service) => note(kind, service))),
  );
  await asking(() => void browsers.map((browser) => browser.update()), new Promise(() => undefined), null);
  for (const browser of browsers) browser.stop();
  return [...found.values()].sort((a, b) => Number(a.guessed) - Number(b.guessed) || a.url.localeCompare(b.url));
}
