// Lookups by mDNS while the station's addresses change. The real library runs, on sockets that go nowhere.
import { afterEach, expect, test } from "bun:test";
import { EventEmitter } from "node:events";
import { Bonjour } from "bonjour-service";
import { decode, encode } from "dns-packet";
import { findBrokers, resolveLocal } from "../../../../services/system/discovery/servers.ts";

const SERVICE = "Mosquitto._mqtt._tcp.local";
const ANSWERS = [
  { type: "PTR", name: "_mqtt._tcp.local", data: SERVICE },
  { type: "SRV", name: SERVICE, data: { target: "broker.local", port: 1883 } },
  { type: "A", name: "broker.local", data: "192.0.2.7" },
  { type: "AAAA", name: "broker.local", data: "2001:db8::7" },
].map((record) => ({ ...record, ttl: 120 }));

const opened = [];
afterEach(() => {
  for (const bonjour of opened.splice(0)) bonjour.destroy();
});

/** `onQuery` is given the first question of each packet, and a function that answers it. */
function open(onQuery) {
  const socket = Object.assign(new EventEmitter(), {
    close: (done) => done(),
    send(bytes) {
      const answer = () => socket.emit("message", encode({ type: "response", answers: ANSWERS }), {});
      queueMicrotask(() => onQuery(decode(bytes).questions[0], answer));
    },
  });
  opened.push(new Bonjour({ socket, bind: false }));
  return opened.at(-1);
}

const isFirstOfRound = ({ type, name }) => type === "A" || name === "_mqtt._tcp.local";

/** A silent socket that is replaced, during the given round, by one that the broker answers. */
function replacedIn(round) {
  let rounds = 0;
  const responders = [
    open((question) => {
      if (isFirstOfRound(question) && ++rounds === round) responders[0] = open((_, answer) => answer());
    }),
  ];
  return responders;
}

test("a name and a broker are found though the sockets are replaced in the first or the last round", async () => {
  const [names, brokers] = await Promise.all([
    Promise.all([1, 3].map((round) => resolveLocal(replacedIn(round), "broker.local"))),
    Promise.all([1, 3].map((round) => findBrokers(replacedIn(round)))),
  ]);
  expect(names).toEqual(Array(2).fill(expect.stringMatching(/^(192\.0\.2\.7|2001:db8::7)$/)));
  expect(brokers).toEqual(Array(2).fill([{ name: "Mosquitto", url: "mqtt://broker.local:1883", guessed: false }]));
}, 60_000);

test("an unanswered name is returned after three queries, or eight if the sockets keep changing", async () => {
  const queries = { steady: 0, changing: 0 };
  const steady = [open((question) => (queries.steady += isFirstOfRound(question)))];
  const replace = (question) => {
    if (!isFirstOfRound(question)) return;
    queries.changing++;
    changing[0] = open(replace);
  };
  const changing = [open(replace)];
  const names = await Promise.all([steady, changing, []].map((each) => resolveLocal(each, "broker.local")));
  expect(names).toEqual(Array(3).fill("broker.local"));
  expect(queries).toEqual({ steady: 3, changing: 8 });
}, 60_000);
