import { createHmac } from "node:crypto";
import { Intercom } from "../intercom/intercom.ts";
import { initialState, intentOf, NO_PREFERENCES, type State } from "../intercom/state.ts";
import { keyPairFrom, stationIdOf } from "../link/keys.ts";
import type { Binding } from "../link/udp.ts";
import type { Keyring } from "../pairing/keyring.ts";
import type { VoiceSettings } from "../voice/messages.ts";
import { VoiceThread } from "../voice/thread.ts";
import { isForIntercom } from "../voice/thread-messages.ts";

/** Each has a thread of its own. */
const MAX_GUESTS = 4;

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
  /** The same one always gets the same id, so that a block or a ban holds. */
  readonly identity: string;
  readonly name: string;
  onSound(samples: Int16Array): void;
  /** The guest was ended from this side. */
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

  constructor(private readonly lodging: () => Lodging) {}

  /** Returns the reason if it cannot. */
  async admit(visitor: Visitor): Promise<Guest | string> {
    this.end(visitor.identity, "this browser joined again in another tab");
    if (this.stays.size >= MAX_GUESTS)
      return `${MAX_GUESTS} browsers are talking through this station, which is its limit`;
    const voice = new VoiceThread(
      (event) => {
        if (event.type === "samples") visitor.onSound(event.samples);
        else if (isForIntercom(event)) intercom.report(event);
      },
      () => this.end(visitor.identity, "its audio thread failed", voice),
    );
    const { secretKey: hostKey, state: host } = this.lodging();
    const secretKey = createHmac("sha256", hostKey).update(`holler guest ${visitor.identity}`).digest();
    const id = stationIdOf(keyPairFrom(secretKey).publicKey);
    const own = { id, name: visitor.name, channel: host.channel, volume: 100, preferences: NO_PREFERENCES };
    const state = initialState({ ...own, paired: true, guest: true }, host.group.roster.rulings);
    const intercom = new Intercom(state, (request) => voice.call(request));
    this.stays.set(visitor.identity, { voice, visitor });

    await this.leaving;
    const fault =
      this.stays.get(visitor.identity)?.voice === voice ? await this.start(voice, secretKey, state) : "it left";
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
    const [intent, { rulings }] = [intentOf(state), state.group.roster];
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

  /** With `only`, it leaves a later stay of the same browser alone. */
  private end(identity: string, reason: string | null, only?: VoiceThread): void {
    const stay = this.stays.get(identity);
    if (!stay || (only && stay.voice !== only)) return;
    this.stays.delete(identity);
    this.leaving = Promise.all([this.leaving, stay.voice.stop()]).then(() => undefined);
    if (reason) stay.visitor.onEnd(reason);
  }
}
