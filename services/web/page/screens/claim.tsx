import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Greeting, TicketAnswer } from "../../answers.ts";
import { ApiError, recheckSession, request } from "../api.ts";
import { Action, Form, TextField } from "../parts/controls.tsx";
import { Doorway } from "../parts/layout.tsx";
import { PlainWarning } from "../parts/secure-link.tsx";
import { toast } from "../parts/toasts.tsx";

const LOOK_MS = 700;

export function NewPassword({ label }: { label: string }): VNode {
  const common = { type: "password", autoComplete: "new-password", minLength: 8, maxLength: 256 } as const;
  return (
    <>
      <TextField {...common} label={label} name="chosen" hint="At least 8 characters." />
      <TextField {...common} label="The same again" name="again" />
    </>
  );
}

export function chosenPassword({ chosen, again }: Record<string, string>): string {
  if (chosen !== again) throw new Error("the two passwords differ");
  return chosen;
}

function Proof({
  ticket,
  hasPanel,
  onAnswer,
}: {
  ticket: TicketAnswer;
  hasPanel: boolean;
  onAnswer(answer: TicketAnswer): void;
}): VNode {
  const prove = (code: string): Promise<void> =>
    request<TicketAnswer>("POST", "/auth/claim/proof", { ticket: ticket.ticket, code }).then(onAnswer);
  const byButton = ticket.byButton ? (
    <p class="searching">
      <span>
        Press the station's button <b>three times</b>, quickly. Or type the code on its screen.
      </span>
    </p>
  ) : (
    <p class="warning">
      Someone else asked too, so the button does not count now. Type the code on the station's screen, or try again in
      three minutes.
    </p>
  );
  return (
    <div class="card">
      <div aria-live="polite">
        {hasPanel ? (
          byButton
        ) : (
          <p>
            This station has no screen. Its code is in <code>claim-code.txt</code> in its data directory, and its log
            gives the path.
          </p>
        )}
      </div>
      <Form submit="Continue" run={({ code }) => prove(code)}>
        <TextField label="Code" name="code" autoComplete="off" maxLength={12} />
      </Form>
    </div>
  );
}

/** The first two steps of the first visit. */
export function Claim({ greeting }: { greeting: Greeting }): VNode {
  const [ticket, setTicket] = useState<TicketAnswer | null>(null);
  const id = ticket?.ticket;
  useEffect(() => {
    if (!id) return undefined;
    let current = true;
    const timer = setInterval(async () => {
      try {
        const answer = await request<TicketAnswer>("POST", "/auth/claim/proof", { ticket: id });
        if (current) setTicket((known) => (known?.proven ? known : answer));
      } catch (error) {
        if (!current || !(error instanceof ApiError) || error.status === 0) return;
        toast(error.message);
        setTicket(null);
        recheckSession();
      }
    }, LOOK_MS);
    if (ticket.proven) clearInterval(timer);
    return () => {
      current = false;
      clearInterval(timer);
    };
  }, [id, ticket?.proven]);

  async function begin(): Promise<void> {
    // Without the earlier ticket, a reload would look like a second browser.
    const previous = sessionStorage.getItem("ticket") ?? undefined;
    const answer = await request<TicketAnswer>("POST", "/auth/claim", { previous });
    sessionStorage.setItem("ticket", answer.ticket);
    setTicket(answer);
  }

  async function finish(values: Record<string, string>): Promise<void> {
    try {
      await request("POST", "/auth/claim/password", { ticket: id, password: chosenPassword(values) });
      location.hash = "#/welcome";
    } catch (error) {
      if (!(error instanceof ApiError) || ![404, 409].includes(error.status)) throw error;
      toast(error.message);
      setTicket(null);
    }
    recheckSession();
  }

  if (ticket?.proven) {
    return (
      <Doorway step={2} title="Choose a password">
        <div class="card">
          <Form submit="Set the password" run={finish}>
            <NewPassword label="Password" />
          </Form>
        </div>
        <PlainWarning https={greeting.https} />
      </Doorway>
    );
  }
  if (ticket) {
    return (
      <Doorway step={1} title="Show that you stand at it">
        <Proof ticket={ticket} hasPanel={greeting.hasPanel} onAnswer={setTicket} />
      </Doorway>
    );
  }
  return (
    <Doorway title="Welcome to Holler">
      <div class="card">
        <p>
          The station <b>{greeting.name}</b> has no owner yet. It is a microphone in your home, so only someone who
          stands at it can claim it.
        </p>
        <Action look="primary" run={begin}>
          I am at the station
        </Action>
      </div>
      <PlainWarning https={greeting.https} />
    </Doorway>
  );
}
