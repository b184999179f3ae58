// Finds MQTT brokers, and resolves `.local` host names, by mDNS.
import type { EventEmitter } from "node:events";
import { isIP } from "node:net";
import type { Bonjour, Service } from "bonjour-service";
import { hasIpv4, localInterfaces } from "../../../hal/network/interfaces.ts";
import { byPreference, scopeOf } from "../../../hal/network/ip.ts";
import { printable } from "../../common/text.ts";

/** A multicast query is easily lost on Wi-Fi. */
const ROUNDS = 3;
const ROUND_MS = 500;
/** Ends a search on a network whose addresses keep changing. */
const MAX_ROUNDS = 8;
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

/** bonjour-service's multicast-dns socket, which is not part of its public API. */
export function socketOf(bonjour: Bonjour): Socket {
  return (bonjour as unknown as { server: { mdns: Socket } }).server.mdns;
}

/**
 * Calls `ask` on each socket in each round, and what it returned at the round's end. A change of address replaces the
 * sockets, so `responders` is read anew each time, and a round in which they were replaced is repeated.
 */
async function askInRounds(
  responders: Iterable<Bonjour>,
  ask: (bonjour: Bonjour) => () => void,
  answered: Promise<unknown> = new Promise(() => undefined),
): Promise<void> {
  let unanswered = 0;
  for (let round = 0; round < MAX_ROUNDS && unanswered < ROUNDS; round++) {
    const asked = [...responders];
    if (asked.length === 0) return;
    const stops = asked.map(ask);
    const isAnswered = await Promise.race([answered.then(() => true), Bun.sleep(ROUND_MS)]);
    for (const stop of stops) stop();
    if (isAnswered) return;
    if ([...responders].every((bonjour) => asked.includes(bonjour))) unanswered++;
  }
}

/** Resolves a `.local` name, which many systems cannot. Any other name, or an unanswered one, is returned as is. */
export async function resolveLocal(responders: Iterable<Bonjour>, host: string): Promise<string> {
  const wanted = host.toLowerCase().replace(/\.$/, "");
  if (!wanted.endsWith(".local") || !HOST_NAME.test(wanted)) return host;
  const { promise: answered, resolve: finish } = Promise.withResolvers<void>();
  const preferred = hasIpv4(localInterfaces("")) ? "A" : "AAAA";
  let best: string | undefined;
  let otherwise = host;
  const onResponse = ({ answers }: Answers): void => {
    const records = answers
      .filter(({ type, name }) => (type === "A" || type === "AAAA") && name.toLowerCase() === wanted)
      .map(({ type, data }) => ({ type, ip: `${data}` }))
      .filter(({ ip }) => isIP(ip) && scopeOf(ip) !== "link-local")
      .sort((a, b) => byPreference(a.ip, b.ip));
    best ??= records.find(({ type }) => type === preferred)?.ip;
    otherwise = records.at(0)?.ip ?? otherwise;
    if (best) finish();
  };
  const ask = (bonjour: Bonjour): (() => void) => {
    const socket = socketOf(bonjour).on("response", onResponse);
    for (const type of ["A", "AAAA"]) socket.query(wanted, type);
    return () => socket.off("response", onResponse);
  };
  await askInRounds(responders, ask, answered);
  return best ?? otherwise;
}

/** The URLs use host names, which outlast an address and are what a certificate names. */
export async function findBrokers(responders: Iterable<Bonjour>): Promise<FoundBroker[]> {
  const found = new Map<string, FoundBroker>();
  const note = (kind: (typeof KINDS)[number], { name, host, port }: Service): void => {
    const url = `${kind.scheme}://${host}:${"port" in kind ? kind.port : port}`;
    const guessed = "port" in kind;
    if (!HOST_NAME.test(host) || found.size >= MAX_BROKERS || (guessed && found.has(url))) return;
    found.set(url, { name: printable(name.slice(0, MAX_NAME_LENGTH)), url, guessed });
  };
  await askInRounds(responders, (bonjour) => {
    const browsers = KINDS.map((kind) => bonjour.find({ type: kind.type }, (service) => note(kind, service)));
    return () => {
      for (const browser of browsers) browser.stop();
    };
  });
  return [...found.values()].sort((a, b) => Number(a.guessed) - Number(b.guessed) || a.url.localeCompare(b.url));
}
