// A house on simulated time: real intercoms and voice engines, joined by a network that a test can break.
import { createHash } from "node:crypto";
import { panelOptionsOf, wiringOf } from "../../appliance/hardware-settings.ts";
import { withDefaults } from "../../appliance/settings/schema.ts";
import { voiceSettingsOf } from "../../appliance/voice-settings.ts";
import { VirtualBoard } from "../../hal/boards/virtual.ts";
import { loadWasmOpus } from "../../services/audio/opus-wasm.ts";
import { Intercom } from "../../services/intercom/intercom.ts";
import { initialState, intentOf, NO_PREFERENCES } from "../../services/intercom/state.ts";
import { statusOf } from "../../services/intercom/status.ts";
import { keyPairFrom, stationIdOf } from "../../services/link/keys.ts";
import { keyringOf } from "../../services/pairing/keyring.ts";
import { Panel } from "../../services/panel/panel.ts";
import { VoiceEngine } from "../../services/voice/engine.ts";
import { countingOpus, NO_WORK } from "./codec.ts";
import { Microphone, Speaker } from "./house-sound.ts";
import { seeded } from "./seeded.ts";
import { PER_MS } from "./sound.ts";

/** The WASM build gives the same samples on every machine. */
export const opus = await loadWasmOpus();

const SOCKET_DATAGRAMS = 256;

class SimulatedStation {
  engine = null;
  events = [];
  socket = null;
  /** What the data directory would hold. */
  stored = { preferences: NO_PREFERENCES, rulings: [] };
  work = { ...NO_WORK };
  /** How long its processor has worked in all, beside the time that has passed. */
  busyMs = () => 0;

  constructor(house, address, settings) {
    Object.assign(this, { house, address, microphone: new Microphone(house), speaker: new Speaker(house) });
    // So that a test of speech can expect silence around it, and its very waveform.
    this.settings = withDefaults({
      board: "virtual",
      "group.passphrase": "the house",
      "audio.input": "alsa:default",
      "audio.tones": false,
      "audio.enhance": false,
      ...settings,
    });
    this.takeIdentity(settings.identity);
  }

  takeIdentity(identity = keyPairFrom(this.house.random.bytes(32))) {
    Object.assign(this, { identity, id: stationIdOf(identity.publicKey) });
  }

  /** As a station does that has met its elder twin. */
  leaveIdentity(engine) {
    if (engine !== this.engine) return;
    this.stop();
    this.takeIdentity();
    this.start();
  }

  /** Each station's clock starts at its own boot. */
  get clock() {
    return this.house.now - this.bootedAt;
  }

  get status() {
    return statusOf(this.intercom.state);
  }

  peer(other) {
    return this.status.peers.find(({ id }) => id === other.id);
  }

  start() {
    const { house, settings, stored, id } = this;
    const { solo, metered, name, channel, "audio.volume": volume, "group.passphrase": passphrase } = settings;
    const clock = house.clockOf(this);
    this.board = new VirtualBoard(wiringOf(settings), clock);
    const fitted = { buttonMode: settings["button.mode"], relay: this.board.hasRelay ? "off" : "absent" };
    if (this.keyring === undefined)
      this.keyring = passphrase === "" ? null : keyringOf(createHash("sha256").update(passphrase).digest());
    const state = initialState(
      { id, name, channel, volume, solo, paired: this.keyring !== null, ...fitted, ...stored },
      stored.rulings,
    );
    const intercom = new Intercom(
      state,
      // What a crashed program had yet to ask does not reach the next one.
      (request) => new Promise((answer) => this.intercom === intercom && this.request(request, answer)),
      (request) => this.keeper.ask(request),
    );
    intercom.watch(({ preferences, channel, group }) =>
      Object.assign(stored, { preferences, channel, rulings: group.roster.rulings }),
    );
    // A station that is adding others searches by mDNS.
    intercom.watch(({ membership }, previous) => {
      if (!membership.open || previous.membership.open || !settings["network.mdns"]) return;
      for (const other of house.running)
        if (other.settings["network.mdns"]) house.after(1, () => this.suggest(other.address, false));
    });
    const speaker = Object.assign(new Speaker(house), { frames: this.speaker.frames });
    Object.assign(this, { intercom, speaker, bootedAt: house.now, dueAt: 0 });
    this.engine = new VoiceEngine(0, {
      identity: this.identity,
      keyring: this.keyring,
      settings: { ...voiceSettingsOf(settings), solo, metered },
      intent: intentOf(state),
      rulings: stored.rulings,
      opus: countingOpus(opus, this.work),
      speex: house.speex,
      input: this.microphone,
      output: speaker,
      random: house.random.bytes,
      stopwatch: () => this.busyMs(),
      transmit: (bytes, to) => house.carry(this.address, to, bytes),
      hook: (...question) => this.hook?.(...question),
      together: (action) => action(),
      toTrunk: (parcel) => this.trunk?.fromGroup(parcel),
      emit: (event) => {
        if (["stranger", "complexity", "data"].includes(event.type)) this.events.push(event);
        else if (event.type === "twin") house.after(300, this.leaveIdentity.bind(this, this.engine));
        else if (event.type === "keyring") this.keyring = event.keyring;
        else intercom.report(event);
      },
    });
    this.panel = new Panel(intercom, this.board, clock, panelOptionsOf(settings));
    this.panel.start();
    for (const address of settings["network.peers"]) this.suggest(address, true);
    for (const other of house.running.filter((each) => each !== this && each.settings["network.mdns"])) {
      if (!settings["network.mdns"]) break;
      this.suggest(other.address, false);
      if ((other.status.mixer ?? other.id) === other.id) other.suggest(this.address, false);
    }
    return this;
  }

  request(request, answer) {
    this.engine?.request(this.clock, request, answer);
    this.dueAt = 0;
  }

  suggest(address, configured) {
    this.request({ type: "suggest", address, configured }, () => {});
  }

  /** Stops the program for that long, as a swap storm or a signal would. Its socket keeps what arrives first. */
  freeze(ms) {
    const socket = [];
    this.socket = socket;
    this.house.after(ms, () => {
      if (this.socket !== socket) return;
      const waiting = this.socket.slice(0, SOCKET_DATAGRAMS);
      this.socket = null;
      for (const datagram of waiting) this.house.deliver(datagram);
    });
  }

  crash() {
    Object.assign(this, { engine: null, socket: null });
    this.work.open = 0;
    this.panel.stop();
  }

  stop() {
    this.engine.leave(this.clock);
    this.crash();
  }

  /** Lets time pass until the command is answered. Returns the refusal, or null. */
  async send(command) {
    const answer = this.intercom.send(command);
    await Bun.sleep(0);
    await this.house.until(() => Bun.peek.status(answer) !== "pending");
    return answer;
  }

  /** Someone in the room starts to speak. */
  say(samples) {
    this.microphone.sounds.push({ start: this.microphone.captured, samples });
  }

  /** Holds the button for exactly as long as the sound lasts. Returns at once, so talks can overlap. */
  talk(samples, target = null) {
    const { intercom } = this;
    this.say(samples);
    intercom.send({ type: "press", target });
    this.house.after(samples.length / PER_MS, () => intercom.send({ type: "release" }));
  }

  /** What the speaker played since `from`, with its silences. */
  heard(from = this.house.markedAt) {
    const samples = new Float32Array((this.house.now - from + 10) * PER_MS);
    for (const frame of this.speaker.frames)
      if (frame.at >= from) samples.set(frame.samples, (frame.at - from) * PER_MS);
    return samples;
  }
}

export class House {
  now = 0;
  markedAt = 0;
  stations = [];
  /** Every datagram since the mark, delivered or not. */
  traffic = [];
  network = { delayMs: 2, jitterMs: 0, loss: 0, duplication: 0 };
  /** A test's own rule: false drops a datagram, and a number delays it by that much more. */
  rule = () => true;
  agenda = new Map();

  constructor(seed = 1, speex = null) {
    this.speex = speex;
    this.random = seeded(seed);
  }

  get running() {
    return this.stations.filter(({ engine }) => engine);
  }

  add(name, settings = {}) {
    // 192.0.2.0/24 is reserved for examples. No socket is opened.
    const station = new SimulatedStation(this, `192.0.2.${this.stations.length + 1}:7447`, { name, ...settings });
    this.stations.push(station);
    return station.start();
  }

  /** Recordings and traffic are counted from here. */
  mark() {
    this.markedAt = this.now;
    this.traffic = [];
  }

  /** Cuts these stations off from the rest, but not from each other. */
  isolate(...stations) {
    const inside = (address) => stations.some((station) => station.address === address);
    this.rule = ({ from, to }) => inside(from) === inside(to);
  }

  /** Drops what the first of each pair sends to the second. */
  sever(...pairs) {
    this.rule = ({ from, to }) => !pairs.some(([a, b]) => a.address === from && b.address === to);
  }

  heal() {
    this.rule = () => true;
  }

  after(ms, action) {
    const time = this.now + Math.max(1, Math.round(ms));
    if (!this.agenda.has(time)) this.agenda.set(time, []);
    this.agenda.get(time).push(action);
  }

  clockOf(station) {
    return {
      now: () => station.clock,
      after: (ms, action) => {
        let cancelled = false;
        this.after(ms, () => cancelled || action());
        return () => {
          cancelled = true;
        };
      },
    };
  }

  carry(from, to, bytes) {
    const datagram = { at: this.now, from, to, bytes };
    const { delayMs, jitterMs, loss, duplication } = this.network;
    const chance = (share) => share > 0 && this.random.next() < share;
    this.traffic.push(datagram);
    const verdict = this.rule(datagram);
    if (verdict === false || chance(loss)) return;
    for (let copies = chance(duplication) ? 2 : 1; copies > 0; copies--) {
      const jitter = jitterMs && jitterMs * this.random.next();
      this.after(delayMs + jitter + (verdict === true ? 0 : verdict), () => this.deliver(datagram));
    }
  }

  deliver({ from, to, bytes }) {
    const station = this.stations.find(({ address }) => address === to);
    if (!station?.engine) return;
    if (station.socket) station.socket.push({ from, to, bytes });
    else station.engine.receive(station.clock, bytes, from);
    station.dueAt = 0;
  }

  async run(ms) {
    for (const end = this.now + ms; this.now < end; ) {
      this.now++;
      for (const action of this.agenda.get(this.now) ?? []) action();
      this.agenda.delete(this.now);
      for (const station of this.stations) {
        if (station.engine && !station.socket && station.dueAt <= station.clock)
          station.dueAt = station.engine.advance(station.clock);
      }
      // Lets promises settle, as the event loop would.
      await null;
    }
  }

  /** Returns how long it took. */
  async until(condition, limitMs = 10_000) {
    const start = this.now;
    while (!condition()) {
      if (this.now - start >= limitMs) throw new Error(`not true after ${limitMs} ms: ${condition}`);
      await this.run(5);
    }
    return this.now - start;
  }

  /** Whether these stations form one group, with one of them as its mixer. */
  agree(stations = this.running) {
    const { mixer } = stations[0].intercom.state.group;
    const whole = ({ group }) => group.mixer === mixer && group.roster.members.length === stations.length;
    return stations.some(({ id }) => id === mixer) && stations.every(({ intercom }) => whole(intercom.state));
  }

  /** Waits for one group and for any handover, then sets the mark. */
  async settle() {
    await this.until(() => this.agree());
    await this.run(1500);
    await this.until(() => this.agree());
    this.mark();
  }
}

/** A settled house whose stations started one after the other, so the first is the mixer and the host. */
export async function houseOf(plans, seed = 1, speex = null) {
  const house = new House(seed, speex);
  const stations = {};
  for (const [name, settings] of Object.entries(plans)) {
    stations[name] = house.add(name, settings);
    await house.until(() => house.agree());
  }
  await house.settle();
  return { house, ...stations };
}

/** All that was sent to a station since the mark. A second of speech is some 10 kB; an idle second, under 0.5 kB. */
export function bytesTo(house, station) {
  return house.traffic.filter(({ to }) => to === station.address).reduce((sum, { bytes }) => sum + bytes.length, 0);
}
