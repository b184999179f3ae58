import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { MAX_NAME_LENGTH } from "../../../../common/text.ts";
import type { PersonView, Wishes } from "../../../../house/people-view.ts";
import { Choice, Form, Switch, TextField } from "../parts/controls.tsx";

const HOUR_S = 3600;
const DAY_S = 24 * HOUR_S;
const NEVER = "never";
const UNCHANGED = "";
const LIFETIMES = [
  [NEVER, "Never"],
  [`${HOUR_S}`, "In an hour"],
  [`${8 * HOUR_S}`, "In 8 hours"],
  [`${DAY_S}`, "In a day"],
  [`${3 * DAY_S}`, "In 3 days"],
  [`${7 * DAY_S}`, "In a week"],
  [`${30 * DAY_S}`, "In 30 days"],
  [`${365 * DAY_S}`, "In a year"],
] as const;

export function expiryOf({ expiresIn: seconds }: PersonView): string {
  if (seconds === null) return "Does not expire";
  if (seconds === 0) return "Expired";
  const words = new Intl.RelativeTimeFormat("en");
  if (seconds >= 2 * DAY_S) return `Expires ${words.format(Math.round(seconds / DAY_S), "day")}`;
  if (seconds >= 2 * HOUR_S) return `Expires ${words.format(Math.round(seconds / HOUR_S), "hour")}`;
  return `Expires ${words.format(Math.ceil(seconds / 60), "minute")}`;
}

interface PersonFormProps {
  /** Left out for a new invitation. */
  readonly person?: PersonView;
  save(wishes: Wishes): Promise<unknown>;
}

export function PersonForm({ person, save }: PersonFormProps): VNode {
  const hasTerm = person !== undefined && person.expiresIn !== null;
  const [door, setDoor] = useState(person?.rights.includes("door") ?? false);
  const [lifetime, setLifetime] = useState<string>(hasTerm ? UNCHANGED : NEVER);
  const options = hasTerm
    ? [[UNCHANGED, `As it is (${expiryOf(person).toLowerCase()})`] as const, ...LIFETIMES]
    : LIFETIMES;
  function send({ name }: Record<string, string>): Promise<unknown> {
    const expiresIn = lifetime === UNCHANGED ? undefined : lifetime === NEVER ? null : Number(lifetime);
    return save({ name, rights: door ? ["door"] : [], expiresIn, now: Date.now() });
  }
  return (
    <Form submit={person ? "Save" : "Invite"} run={send}>
      <TextField label="Name" name="name" autoComplete="off" defaultValue={person?.name} maxLength={MAX_NAME_LENGTH} />
      <Choice label="Expires" value={lifetime} options={options} set={setLifetime} />
      <Switch label="May open the door" on={door} set={setDoor} />
    </Form>
  );
}
