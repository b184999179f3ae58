// Someone else on a real server. They use Holler's client, and can send any message besides.
import { MumbleClient } from "../../../services/lines/mumble/client.ts";
import { openWire } from "../../../services/lines/mumble/sockets.ts";
import { parseServerUrl } from "../../../services/lines/mumble/url.ts";
import { eventually } from "../real-time.ts";
import { ADMIN_PASSWORD } from "./server.ts";

export class Visitor {
  speech = [];
  texts = [];
  ending = new AbortController();

  static async join(server, name, path = "Farm/Barn") {
    const url = parseServerUrl(server.url(name, path, name === "SuperUser" ? { password: ADMIN_PASSWORD } : {}));
    const visitor = new Visitor();
    const run = (action) => {
      try {
        action(performance.now(), visitor.client);
      } catch (error) {
        visitor.fault = error;
      }
    };
    const receiver = {
      onData: (chunk) => run((now, client) => client.receive(now, chunk)),
      onDatagram: (datagram) => run((now, client) => client.receiveDatagram(now, datagram)),
      onClose: () => visitor.leave(),
    };
    const fingerprint = server.fingerprint.replaceAll(":", "").toLowerCase();
    const wire = await openWire({ url, address: url.host, fingerprint, ca: "" }, receiver, visitor.ending.signal);
    const client = new MumbleClient(performance.now(), { ...url, tokens: [] }, wire, {
      onChange() {},
      onSpeech: (_, from, speech) => visitor.speech.push({ ...speech, from: from.name }),
      onText: (_, from, text) => visitor.texts.push({ from: from?.name, text }),
    });
    Object.assign(visitor, { client, send: wire.send });
    visitor.timer = setInterval(() => run((now) => client.advance(now)), 20);
    await eventually(() => client.isPlaced || visitor.fault);
    if (visitor.fault) throw visitor.fault;
    return visitor;
  }

  user(name) {
    return this.client.others.find((user) => user.name === name);
  }

  leave() {
    clearInterval(this.timer);
    this.ending.abort();
  }
}
