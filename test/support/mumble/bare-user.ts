// A user on a bare connection, for messages that Holler's client has no use for.
import { once } from "node:events";
import { connect } from "node:tls";
import { frame, MessageReader } from "../../../services/lines/mumble/framing.ts";
import { LEGACY } from "../../../services/lines/mumble/voice-formats.ts";
import { eventually } from "../real-time.ts";
import { ADMIN_PASSWORD, SERVER_PASSWORD } from "./server.ts";

const [USER_STATE, VOICE_TARGET] = [9, 19];

/** It stays in the root channel, and speaks as a client of 1.3 does. Sessions must be under 128. */
export async function bareUser(server, username) {
  const socket = connect({ host: server.host, port: 64738, rejectUnauthorized: false }).on("error", () => {});
  const [reader, messages] = [new MessageReader(), []];
  socket.on("data", (chunk) => messages.push(...reader.read(chunk)));
  await once(socket, "secureConnect");
  const send = (message) => socket.write(frame(message));
  const raw = (type, ...body) => socket.write(Buffer.of(0, type, 0, 0, 0, body.length, ...body));
  send({ type: "version", packed: 0x010304 });
  send({
    type: "authenticate",
    username,
    password: username === "SuperUser" ? ADMIN_PASSWORD : SERVER_PASSWORD,
    opus: true,
  });
  await eventually(() => messages.some(({ type }) => type === "serverSync"));
  return {
    send,
    sessionOf: (name) => eventually(() => messages.findLast((message) => message.name === name)?.session),
    register: (session) => raw(USER_STATE, 0x08, session, 0x20, 0),
    /** Returns what `speakAs` takes for a server. */
    whisperingTo(session) {
      raw(VOICE_TARGET, 0x08, 1, 0x12, 2, 0x08, session);
      // A server of 1.5.735 drops the first packet to a new target.
      send({ type: "tunnel", packet: LEGACY.speech({ frame: 0, opus: Uint8Array.of(0xf0), end: true }, 1) });
      return {
        house: { after: (ms, action) => setTimeout(action, ms) },
        relay: (_, speech) => send({ type: "tunnel", packet: LEGACY.speech(speech, 1) }),
      };
    },
    [Symbol.dispose]: () => socket.destroy(),
  };
}
