import { createHmac } from "node:crypto";
import type { Log } from "../../common/log.ts";
import { memberOf } from "../../engine/group/roster.ts";
import type { Binding } from "../../engine/link/udp.ts";
import type { Keyring } from "../../engine/pairing/keyring.ts";
import type { VoiceSettings } from "../../engine/voice/messages.ts";
import { VoiceThread } from "../../engine/voice/thread.ts";
import { isForIntercom } from "../../engine/voice/thread-messages.ts";
import { Intercom } from "../../intercom/intercom.ts";
import { initialState, intentOf, NO_PREFERENCES, type State } from "../../intercom/state.ts";
import { keyPairFrom, stationIdOf } from "../../protocol/keys.ts";

/** Each guest costs an audio thread. */
const MAX_GUESTS = 4;
/** So that one place is always left for the owner. */
const MAX_PEOPLE = MAX_GUESTS - 1;
/** How long a person's former stay may take to leave the roster, as after its station lost power. */
const DEPARTURE = { limitMs: 5000, lookMs: 50 };
const ELSEWHERE = "you are in the group through another station; leave there first";

/** What a guest borrows from the station that it takes part through. */
export interface Lodging {
  readonly secretKey: Uint8Array;
  readonly keyring: Keyring | null;
  readonly settings: VoiceSettings;
  readonly state: State;
  /** The station's own voice socket. */
  readonly binding: Binding | null;
}

export interface Visitor {
  /** The same identity always gets the same station id, so that a block or a ban holds. */
  readonly identity: string;
  /** An invited person, whose id is then the same at every station of the group. */
  readonly isPerson?: boolean;
  readonly name: string;
  onSound(samples: Int16Array): void;
  /** Called when the station, not the browser, ends the guest. */
  onEnd(reason: string): void;
}

export interface Guest {
  readonly intercom: Intercom;
  speak(samples: Int16Array): void;
  leave(): void;
}

interface Stay {
  readonly voice: VoiceThread;
  readonly visitor: Visitor;
}

/** Browsers in the group. Each is a whole voice engine with its own id, so other stations treat it like any other. */
export class Guests {
  private readonly stays = new Map<string, Stay>();
  /** A guest's goodbye must be out before it comes back under the same id. */
  private leaving: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly lodging: () => Lodging,
    private readonly log?: Log,
  ) {}

  /** Returns the reason if it cannot. */
  async admit(visitor: Visitor): Promise<Guest | string> {
    this.end(visitor.identity, "this browser joined again in another tab");
    if (this.stays.size >= MAX_GUESTS)
      return `${MAX_GUESTS} browsers are talking through this station, which is its limit`;
    const people = [...this.stays.values()].filter((stay) => stay.visitor.isPerson);
    if (visitor.isPerson && people.length >= MAX_PEOPLE)
      return `${MAX_PEOPLE} people are talking through this station, which is its limit; try another station`;
    const voice = new VoiceThread(
      (event) => {
        if (event.type === "samples") visitor.onSound(event.samples);
        else if (event.type === "twin") this.end(visitor.identity, ELSEWHERE, voice);
        else if (isForIntercom(event)) intercom.report(event);
      },
      () => this.end(visitor.identity, "its audio thread failed", voice),
    );
    const { secretKey: hostKey, keyring, state: host } = this.lodging();
    const root = visitor.isPerson && keyring ? keyring.key : hostKey;
    const secretKey = createHmac("sha256", root).update(`holler guest ${visitor.identity}`).digest();
    const id = stationIdOf(keyPairFrom(secretKey).publicKey);
    const own = { id, name: visitor.name, channel: host.channel, volume: 100, preferences: NO_PREFERENCES };
    const state = initialState({ ...own, paired: true, guest: true }, host.group.roster.rulings);
    const intercom = new Intercom(state, (request) => voice.call(request), undefined, this.log);
    this.stays.set(visitor.identity, { voice, visitor });

    await this.leaving;
    const isWanted = (): boolean => this.stays.get(visitor.identity)?.voice === voice;
    const isElsewhere = (): boolean => Boolean(visitor.isPerson && memberOf(this.lodging().state.group.roster, id));
    for (let ms = 0; ms < DEPARTURE.limitMs && isWanted() && isElsewhere(); ms += DEPARTURE.lookMs)
      await Bun.sleep(DEPARTURE.lookMs);
    const fault = !isWanted() ? "it left" : isElsewhere() ? ELSEWHERE : await this.start(voice, secretKey, state);
    const leave = (): void => this.end(visitor.identity, null, voice);
    if (fault === null) return { intercom, speak: (samples) => void voice.call({ type: "samples", samples }), leave };
    leave();
    return fault;
  }

  /** Passes a change of the group's key on. */
  adopt(keyring: Keyring): void {
    for (const { voice } of this.stays.values()) void voice.call({ type: "adopt", keyring });
  }

  async endAll(reason: string): Promise<void> {
    for (const identity of [...this.stays.keys()]) this.end(identity, reason);
    await this.leaving;
  }

  private async start(voice: VoiceThread, secretKey: Buffer, state: State): Promise<string | null> {
    const { keyring, settings, binding } = this.lodging();
    if (!keyring) return "this station is in no group yet";
    if (!binding) return "this station has no network";
    const own = { ...settings, priority: 0, fullDuplex: false, voiceThreshold: null, source: "live" } as const;
    const intent = intentOf(state);
    const { rulings } = state.group.roster;
    const address = `${binding.host === "0.0.0.0" ? "127.0.0.1" : binding.host}:${binding.port}`;
    voice.spawn();
    return (
      (await voice.call({
        type: "start",
        setup: { secretKey, keyring, settings: own, intent, rulings, sound: "streamed" },
      })) ??
      (await voice.call({ type: "adopt", keyring: this.lodging().keyring })) ??
      (await voice.call({ type: "bind", binding: { ...binding, port: 0 } })) ??
      (await voice.call({ type: "suggest", address, configured: true }))
    );
  }

  /** With `only`, it ends the guest only if that is still its thread, and not after the browser has joined again. */
  private end(identity: string, reason: string | null, only?: VoiceThread): void {
    const stay = this.stays.get(identity);
    if (!stay || (only && stay.voice !== only)) return;
    this.stays.delete(identity);
    this.leaving = Promise.all([this.leaving, stay.voice.stop()]).then(() => undefined);
    if (reason) stay.visitor.onEnd(reason);
  }
}
