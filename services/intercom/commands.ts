import type { BoardEvent, KnobEvent } from "../../hal/board.ts";
import type { RulingKind } from "../group/schemas.ts";
import type { MembershipRequest } from "../pairing/view.ts";
import type { Letter } from "../plugins/data.ts";
import type { VoiceEvent } from "../voice/messages.ts";
import type { SoundEvent } from "../voice/thread-messages.ts";
import type { Audience } from "./audience.ts";
import type { BrokerView, Claim, Gesture, MumbleView, NetworkView, State } from "./state.ts";

/** What any interface may ask for. A `peer` or `target` is a station's id, or its name or label in any letter case. */
export type Command =
  /** A null target is the channel. With none, the talk goes where the button's would. */
  | { readonly type: "press"; readonly target?: string | null }
  | { readonly type: "press-by-plugin"; readonly target?: string | null }
  | { readonly type: "release" }
  /** Opens the microphone as a press does, light and all, but nothing is sent. */
  | { readonly type: "test-microphone" }
  | { readonly type: "test-speaker" }
  /** These three open the microphone for home automation, after a chime. */
  | { readonly type: "press-from-afar" }
  | { readonly type: "unmute-from-afar" }
  | { readonly type: "self-test" }
  | { readonly type: "announce"; readonly clip: Uint8Array; readonly audience: Audience; readonly urgent: boolean }
  /** Drops this station's announcements, playing or waiting. */
  | { readonly type: "hush" }
  | { readonly type: "play"; readonly samples: Int16Array }
  /** Null is all other stations. */
  | { readonly type: "send-data"; readonly letter: Letter; readonly to: readonly string[] | null }
  | { readonly type: "write"; readonly text: string }
  | { readonly type: "membership"; readonly request: MembershipRequest }
  | { readonly type: "forget-password" }
  | { readonly type: "open-hotspot" }
  | { readonly type: "talk-to"; readonly peer: string | null }
  | { readonly type: "note-caller" }
  | { readonly type: "forget-caller" }
  | { readonly type: "volume"; readonly volume: number }
  | { readonly type: "gain"; readonly gainDb: number }
  /** A solo station calls its server afresh, or hangs up and stops trying. */
  | { readonly type: "connect"; readonly wanted: boolean }
  | { readonly type: "do-not-disturb"; readonly on: boolean }
  | { readonly type: "replay"; readonly playing: boolean }
  | { readonly type: "pulse" }
  | { readonly type: "join"; readonly channel: string }
  | { readonly type: "mute"; readonly muted: boolean }
  | { readonly type: "deafen"; readonly deafened: boolean }
  | { readonly type: "block"; readonly peer: string; readonly blocked: boolean }
  | { readonly type: "moderate"; readonly kind: RulingKind; readonly peer: string; readonly active: boolean };

/** What has happened. */
export type Event =
  | Exclude<BoardEvent, KnobEvent>
  | Exclude<VoiceEvent, { type: "stranger" | "twin" | "keyring" | "complexity" | "data" }>
  | SoundEvent
  /** Only a hand at the station's own button can cause this. */
  | { readonly type: "three-presses" }
  | { readonly type: "claim"; readonly claim: Claim | null }
  | { readonly type: "claimed" }
  | { readonly type: "gesture"; readonly gesture: Gesture }
  | { readonly type: "broker"; readonly broker: BrokerView }
  | { readonly type: "mumble"; readonly mumble: MumbleView }
  | ({ readonly type: "configured"; readonly hasRelay: boolean } & Pick<State, "name" | "buttonMode">)
  | { readonly type: "wifi"; readonly wifi: State["wifi"] }
  | { readonly type: "network"; readonly network: NetworkView };

export interface Refusal {
  /** `invalid`: it could never work. `unknown`: no such station. `conflict`: not as things stand. */
  readonly reason: "invalid" | "unknown" | "conflict";
  readonly message: string;
}
