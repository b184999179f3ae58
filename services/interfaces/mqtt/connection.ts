import type { MqttClient } from "mqtt";
import { Retry } from "../../../hal/backoff.ts";
import type { Clock } from "../../../hal/clock.ts";
import { messageOf } from "../../../hal/errors.ts";
import { type Call, dial, lossOf, subscribe } from "./dial.ts";
import { type Letter, Outbox } from "./outbox.ts";

const PAUSES = { firstMs: 500, longestMs: 15_000, spread: 0.25 };
/** How long to wait for the broker at a stop. A slower one publishes the last will instead. */
const GOODBYE_MS = 1000;
const INSIST_MS = 3000;

export interface ConnectionOptions extends Omit<Call, "hangUp"> {
  readonly clock: Clock;
  readonly subscriptions: readonly string[];
  onUp(): void;
  onDown(fault: string): void;
  onMessage(topic: string, payload: Buffer, retained: boolean): void;
}

/** Keeps a station connected to its broker. Nothing is saved up while it is not: a doorbell must not ring an hour late. */
export class Connection {
  private readonly retry: Retry;
  private hangUp = new AbortController();
  private line: { readonly client: MqttClient; readonly outbox: Outbox } | null = null;
  private closed = false;

  constructor(private readonly options: ConnectionOptions) {
    this.retry = new Retry(options.clock, PAUSES, () => void this.open());
  }

  async open(): Promise<void> {
    const hangUp = new AbortController();
    this.hangUp = hangUp;
    try {
      const client = await dial({ ...this.options, hangUp }, (greeted) => this.prepare(greeted));
      if (this.closed) return;
      client.once("close", () => this.lose(lossOf(client).message));
      if (client.connected) this.options.onUp();
      else this.lose(lossOf(client).message);
    } catch (error) {
      this.lose(messageOf(error));
    }
  }

  post(letter: Letter): void {
    if (!this.closed) this.line?.outbox.post(letter);
  }

  /** Sends the final messages, and returns whether the broker took them. With `insist`, it reconnects once for that. */
  async close(lastWords: readonly Letter[], insist: boolean): Promise<boolean> {
    const { line, options } = this;
    this.closed = true;
    this.retry.cancel();
    line?.outbox.clear();
    if (!line) this.hangUp.abort();
    const hangUp = line ? this.hangUp : new AbortController();
    const say = async (client: MqttClient): Promise<boolean> => {
      await Promise.all(
        lastWords.map(({ topic, payload, retain }) => client.publishAsync(topic, payload, { qos: 1, retain })),
      );
      // Without a clean disconnect, the broker would publish the last will after the final messages.
      await client.endAsync();
      return true;
    };
    const saying = line ? say(line.client) : insist && dial({ ...options, will: undefined, hangUp }, say).then(Boolean);
    const { promise: late, resolve } = Promise.withResolvers<boolean>();
    const cancel = options.clock.after(insist ? INSIST_MS : GOODBYE_MS, () => resolve(false));
    const said = await Promise.race([saying, late]).catch(() => false);
    cancel();
    hangUp.abort();
    return said;
  }

  private prepare(client: MqttClient): Promise<void> {
    const { subscriptions, onMessage } = this.options;
    const outbox = new Outbox(({ topic, payload, retain }, done) =>
      client.publish(topic, payload, { qos: 1, retain }, done),
    );
    this.line = { client, outbox };
    client.on("message", (topic, payload, { retain }) => {
      if (!this.closed && this.line?.client === client) onMessage(topic, payload, retain);
    });
    return subscribe(client, subscriptions);
  }

  private lose(fault: string): void {
    if (this.closed) return;
    this.line?.outbox.clear();
    this.line = null;
    this.hangUp.abort();
    this.retry.later();
    this.options.onDown(fault);
  }
}
