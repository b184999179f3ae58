import type { VNode } from "preact";
import { inFours } from "../../../../common/text.ts";
import type { Greeting } from "../../answers.ts";

export function Fingerprint({ value }: { value: string }): VNode {
  return <code class="fingerprint">{inFours(value)}</code>;
}

/** Leads to the same screen over HTTPS, and explains the warning that comes first. */
export function SecureLink({ https }: Pick<Greeting, "https">): VNode {
  if (!https) return <p>This station does not serve its secure page at the moment. System, Diagnostics says why.</p>;
  return (
    <div class="stack">
      <p>
        There, your browser will warn that the connection is not private. That is because the station made its own
        certificate, and no authority vouches for it. Choose <b>Advanced</b> or <b>Show details</b>, and go on.
      </p>
      <p>
        To be sure that it is your station, compare the SHA-256 fingerprint in the browser's certificate details with
        the one in the station's own menu, under <b>Web page</b>. It should be:
      </p>
      <Fingerprint value={https.fingerprint} />
      <a class="button primary" href={`https://${location.hostname}:${https.port}/${location.hash}`}>
        Open the secure page
      </a>
    </div>
  );
}

/** For screens that ask for a password. */
export function PlainWarning({ https }: Pick<Greeting, "https">): VNode | null {
  if (isSecureContext || !https) return null;
  return (
    <details class="aside">
      <summary>This page is not encrypted</summary>
      <div class="stack">
        <p>Others on this network could read a password that you type here. The station also has a secure page.</p>
        <SecureLink https={https} />
      </div>
    </details>
  );
}
