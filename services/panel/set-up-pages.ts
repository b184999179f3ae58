// The menu's pages for pairing, for a forgotten password and for Wi-Fi.
import { inHalves } from "../common/text.ts";
import type { Command } from "../intercom/commands.ts";
import type { State } from "../intercom/state.ts";
import type { MembershipRequest } from "../pairing/view.ts";
import type { Item, Page } from "./page.ts";

function membership(request: MembershipRequest): Command {
  return { type: "membership", request };
}

/** Only an unpaired station has these, and they are all that it can do. */
export function joiningItems({ paired, membership: { invitation } }: State): Item[] {
  if (paired || !invitation || invitation.confirmed) return [];
  const { name, code } = invitation;
  return [
    { key: `join ${code}`, label: `Join ${name}`, action: membership({ action: "confirm", code, confirmed: true }) },
    { key: `decline ${code}`, label: "Decline", action: membership({ action: "confirm", code, confirmed: false }) },
  ];
}

export function setUpItems({ paired, membership: { shutOut }, access, wifi }: State): Item[] {
  const permit = membership({ action: "permit", open: true });
  return [
    paired
      ? { key: "add", label: "Add a station", value: ">", action: permit, opens: "add" }
      : { key: "start", label: "Start a group", action: membership({ action: "start" }) },
    ...(shutOut ? [{ key: "leave", label: "Leave the group", action: membership({ action: "leave" }) }] : []),
    ...(access.claimed ? [{ key: "password", label: "Web password", value: ">", action: "password" as const }] : []),
    ...(wifi && !wifi.hotspot
      ? [{ key: "hotspot", label: "Wi-Fi set-up", value: ">", action: "hotspot" as const }]
      : []),
  ];
}

export function addPage({ membership: { open, waiting } }: State): Page {
  const hint = !open ? "The time is over" : waiting.length > 0 ? "Click the same code:" : "Looking…";
  // The code comes first, so that no name can push it out of sight.
  const stations = waiting.map(
    ({ id, name, code, approved }): Item => ({
      key: `${id} ${code}`,
      label: `${inHalves(code)} ${name}`,
      value: approved ? "✓" : undefined,
      action: membership({ action: "approve", id, code, approved: true }),
      opens: "add",
    }),
  );
  const done = { key: "done", label: "< Done", action: membership({ action: "permit", open: false }) };
  return { title: "Add a station", items: [{ key: "hint", label: hint, action: "add" }, ...stations, done] };
}

export const HOTSPOT_PAGE: Page = {
  title: "Leave Wi-Fi for 10 min?",
  items: [
    { key: "stay", label: "No, stay", action: "main" },
    { key: "open", label: "Yes, open a hotspot", action: { type: "open-hotspot" } },
  ],
};

export const PASSWORD_PAGE: Page = {
  title: "Forget the password?",
  items: [
    { key: "keep", label: "No, keep it", action: "main" },
    { key: "forget", label: "Yes, forget it", action: { type: "forget-password" } },
  ],
};
