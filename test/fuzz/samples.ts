// Valid inputs to start from, taken from the latest release's fixtures.

import { Content } from "../../services/protocol/datagram.ts";
import { decodeMessage } from "../../services/protocol/messages.ts";
import { LATEST } from "../support/fixtures/releases.ts";
import { fromHex } from "../support/fixtures/wire.ts";

export const { keyring: KEYRING, sessions: SESSIONS } = LATEST.json("wire.json");
const MESSAGE_OFFSETS = { [Content.signal]: 1, [Content.segment]: 14 };

export function plaintextsOf(kind, ...contents) {
  return SESSIONS.find((session) => session.kind === kind)
    .sealed.map(({ plaintext }) => fromHex(plaintext))
    .filter(([content]) => contents.length === 0 || contents.includes(content));
}

export function messagesOf(kind) {
  return plaintextsOf(kind, Content.signal, Content.segment).map((plaintext) =>
    decodeMessage(plaintext.subarray(MESSAGE_OFFSETS[plaintext[0]])),
  );
}
