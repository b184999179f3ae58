import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { messageOf } from "../../../../../hal/errors.ts";
import { sentence } from "../../../../common/text.ts";
import type { FoundBroker } from "../../../../system/discovery/servers.ts";
import type { TrialAnswer } from "../../answers.ts";
import { api } from "../api.ts";
import { type BrokerFields, fieldsOf, urlOf, withAddress, withScheme } from "../broker-fields.ts";
import { Action, attempt, Choice, submitting, TextField } from "../parts/controls.tsx";
import { Card } from "../parts/layout.tsx";
import { toast } from "../parts/toasts.tsx";

const KINDS = [
  ["mqtt", "TCP, not encrypted"],
  ["mqtts", "TCP with TLS"],
  ["ws", "WebSocket, not encrypted"],
  ["wss", "WebSocket with TLS"],
] as const;

const HEADLINES: Record<NonNullable<TrialAnswer["cause"]>, string> = {
  host: "Check the host and port.",
  certificate: "Check the certificate.",
  protocol: "Check the kind of connection.",
  password: "Check the user name and password.",
  permission: "Check this user's rights at the broker.",
};

function Found({ pick }: { pick(url: string): void }): VNode {
  const [brokers, setBrokers] = useState<readonly FoundBroker[] | null>(null);
  async function search(): Promise<void> {
    setBrokers((await api<{ brokers: FoundBroker[] }>("GET", "/mqtt/brokers")).brokers);
  }
  useEffect(() => void attempt(search()), []);
  return (
    <Card title="On this network" aside={<Action run={search}>Search again</Action>}>
      <div aria-live="polite">
        {!brokers && <p class="searching">Looking for brokers…</p>}
        {brokers?.length === 0 && <p class="quiet">No broker makes itself known. Type its address below.</p>}
        <ul class="list">
          {brokers?.map(({ name, url, guessed }) => (
            <li key={url}>
              <div class="grow">
                <b>{name}</b>
                <p class="quiet">{guessed ? `Home Assistant; its broker is usually at ${url}` : url}</p>
              </div>
              <Action label={`Use ${url}`} run={() => pick(url)}>
                Use
              </Action>
            </li>
          ))}
        </ul>
      </div>
    </Card>
  );
}

interface Props {
  /** With its password masked. */
  readonly url: string;
  readonly ca: string;
  save(changes: { url: string; ca: string; share?: false }): Promise<void>;
}

export function BrokerForm({ url, ca, save }: Props): VNode {
  const [fields, setFields] = useState(() => fieldsOf(url, ca));
  const [verdict, setVerdict] = useState<{ about: BrokerFields; look: string; text: string } | null>(null);
  useEffect(() => setFields(fieldsOf(url, ca)), [url, ca]);
  const say = (look: string, text: string): void => setVerdict({ about: fields, look, text });
  const typed = (name: keyof BrokerFields): object => ({
    name,
    value: fields[name],
    onInput: (event: Event) => setFields({ ...fields, [name]: (event.target as HTMLInputElement).value }),
  });
  const secure = fields.scheme === "mqtts" || fields.scheme === "wss";

  async function run(work: (given: { url: string; ca: string }) => Promise<void>): Promise<void> {
    try {
      await work({ url: urlOf(fields, url), ca: fields.ca });
    } catch (error) {
      say("error", sentence(messageOf(error)));
    }
  }
  const test = (): Promise<void> =>
    run(async (given) => {
      say("searching", "Trying the broker…");
      const { cause, message } = await api<TrialAnswer>("POST", "/mqtt/test", given);
      // A message may begin with a host's name, which must not get a capital.
      const text = cause ? `${HEADLINES[cause]} What happened: ${message}.` : `It works: ${message}.`;
      say(cause ? "error" : "situation live", text);
    });
  async function submit(given: { url: string; ca: string }): Promise<void> {
    await save(given);
    toast("Saved");
    // The connection's status is at the top of the page.
    scrollTo(0, 0);
  }

  return (
    <>
      <Found
        pick={(found) => {
          setFields(withAddress(fields, found));
          document.querySelector<HTMLElement>("[name=username]")?.focus();
        }}
      />
      <Card title="This station's broker">
        <form class="stack" onSubmit={submitting(() => run(submit))}>
          <Choice
            label="Connection"
            value={fields.scheme}
            options={KINDS}
            set={(kind) => setFields(withScheme(fields, kind))}
          />
          <div class="pairs wide-first">
            <TextField label="Host" {...typed("host")} name="host" autoComplete="off" />
            <TextField label="Port" {...typed("port")} name="port" autoComplete="off" />
          </div>
          {fields.scheme.startsWith("ws") && <TextField label="Path" {...typed("path")} name="path" optional />}
          <TextField label="User name" {...typed("username")} name="username" autoComplete="off" optional />
          <TextField
            label="Password"
            {...typed("password")}
            name="password"
            type="password"
            autoComplete="new-password"
            optional
          />
          {secure && (
            <div class="field">
              <label for="broker-ca">Certificate authority</label>
              <textarea id="broker-ca" rows={4} spellcheck={false} aria-describedby="broker-ca-hint" {...typed("ca")} />
              <p class="quiet" id="broker-ca-hint">
                Paste the text of its .crt or .pem file. Leave it empty if a public authority signed the broker's
                certificate.
              </p>
            </div>
          )}
          {/* Hide the result of a test once the fields have changed. */}
          <div role="status">{verdict?.about === fields && <p class={verdict.look}>{verdict.text}</p>}</div>
          <div class="pairs">
            <Action run={test}>Test</Action>
            <button type="submit" class="primary">
              Save
            </button>
          </div>
          {url !== "" && <Action run={() => save({ url: "", ca: "", share: false })}>Forget this broker</Action>}
        </form>
      </Card>
    </>
  );
}
