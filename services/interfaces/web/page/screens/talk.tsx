import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { fold, MAX_NAME_LENGTH, sentence } from "../../../../common/text.ts";
import type { DoorsView } from "../../../../house/people-view.ts";
import { labelOf } from "../../../../intercom/namesakes.ts";
import type { GuestStatus, GuestView } from "../../live-messages.ts";
import { Action, Choice, Form, Switch, TextField } from "../parts/controls.tsx";
import { Doors } from "../parts/doors.tsx";
import { audienceOf, speakersOf } from "../parts/front-panel.tsx";
import { HoldButton } from "../parts/hold-button.tsx";
import { Icon } from "../parts/icons.tsx";
import { Card } from "../parts/layout.tsx";
import { SecureLink } from "../parts/secure-link.tsx";
import { toast } from "../parts/toasts.tsx";
import { usePolled } from "../polled.ts";
import type { ScreenProps } from "./props.ts";

const NOTICES: Partial<Record<string, string>> = {
  unheard: "Nobody heard that: ",
  refused: "Cannot talk: ",
  limit: "The talk limit closed the microphone",
};

function situation(status: GuestStatus): string {
  if (status.talking) return "You are on air";
  if (status.hearing.some((speaker) => speaker.private)) return `${speakersOf(status)} is calling you`;
  if (status.hearing.length > 0) return `${speakersOf(status)} is speaking`;
  if (status.banned || status.kicked) return `You were ${status.banned ? "banned" : "kicked"} from ${status.channel}`;
  if (status.silenced) return "The host has force-muted you";
  return status.peers.length === 0 ? "Connecting…" : `Listening in ${status.channel}`;
}

type HandsetProps = Pick<ScreenProps, "line" | "participant" | "channels"> & { guest: GuestView };

export function Handset({ guest: { status, notice }, line, participant, channels }: HandsetProps): VNode {
  const [toggles, setToggles] = useState(localStorage.getItem("toggles") === "true");
  const told = useRef(notice?.serial);
  useEffect(() => {
    const text = notice && notice.serial !== told.current && NOTICES[notice.kind];
    told.current = notice?.serial;
    if (text) toast(text + notice.detail);
  }, [notice]);
  const { target, microphoneFault } = participant;
  // Keep an offline target selected, so that a private talk does not go to the whole channel instead.
  const gone = target !== null && !status.peers.some(({ id }) => id === target);
  const targets: [string, string][] = [
    ["", `Everyone in ${audienceOf(status)}`],
    ...status.peers.map((peer): [string, string] => [peer.id, `Only ${labelOf(peer, status.peers)}`]),
    ...(gone ? [[target, "A station that is offline"] as [string, string]] : []),
  ];
  const offered = [status.channel, ...channels.filter((each) => fold(each) !== fold(status.channel))];
  return (
    <Card title={`You are ${status.name}`} aside={<Action run={() => participant.leave()}>Leave</Action>}>
      <p class={status.talking || status.hearing.length > 0 ? "situation live" : "situation"} role="status">
        {situation(status)}
      </p>
      {microphoneFault ? (
        <p class="warning">You can only listen. {sentence(microphoneFault)}.</p>
      ) : (
        <HoldButton
          class="round"
          held={line.held === "talk"}
          toggles={toggles}
          disabled={!participant.canTalk}
          press={() => line.hold("talk", target)}
          release={() => line.release()}
        >
          <Icon name="talk" />
          {toggles ? (line.held ? "Tap to stop" : "Tap to talk") : "Hold to talk"}
        </HoldButton>
      )}
      <Choice label="Talk to" value={target ?? ""} options={targets} set={(id) => participant.choose(id || null)} />
      <Choice
        label="Channel"
        value={status.channel}
        options={offered.map((each) => [each, each])}
        set={(each) => participant.moveTo(each)}
      />
      {status.kicked && <Action run={() => participant.moveTo(status.channel)}>Join {status.channel} again</Action>}
      <Switch
        label="Tap to start and stop, instead of holding"
        on={toggles}
        set={(on) => {
          localStorage.setItem("toggles", `${on}`);
          setToggles(on);
        }}
      />
    </Card>
  );
}

export function SecureHint({ greeting }: Pick<ScreenProps, "greeting">): VNode | null {
  if (isSecureContext) return null;
  return (
    <Card title="To talk, use the secure page">
      <p>Browsers give the microphone only to HTTPS.</p>
      <SecureLink https={greeting.https} />
    </Card>
  );
}

export function Talk(props: ScreenProps): VNode {
  const { line, participant, group, greeting } = props;
  const doors = usePolled<DoorsView>("/api/v1/doors", 10_000)?.doors ?? [];
  const join = ({ name }: Record<string, string>): void => {
    localStorage.setItem("name", name);
    void participant.join(name);
  };
  const entrance = !group.paired ? (
    <p>
      This station is in no group yet. <a href="#/group">Start or join one</a> first.
    </p>
  ) : participant.wanted ? (
    <p class="searching">Joining…</p>
  ) : (
    <Form submit={isSecureContext ? "Join" : "Join and listen"} run={join}>
      <p>
        This browser joins the group under a name of its own. It hears the channel, and is heard while you hold the
        button.
      </p>
      <TextField
        label="Your name"
        name="name"
        defaultValue={localStorage.getItem("name") ?? (matchMedia("(pointer: coarse)").matches ? "Phone" : "Browser")}
        maxLength={MAX_NAME_LENGTH}
      />
    </Form>
  );
  return (
    <div class="stack narrow">
      {line.guest ? <Handset {...props} guest={line.guest} /> : <Card title="Talk from this browser">{entrance}</Card>}
      <Doors doors={doors} />
      <SecureHint greeting={greeting} />
    </div>
  );
}
