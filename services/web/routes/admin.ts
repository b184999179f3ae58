import * as v from "valibot";
import { Backup, openBackup, sealBackup } from "../../storage/backup.ts";
import type { Gate } from "../access/gate.ts";
import { ConfigAnswer, Diagnostics, Done, FormAnswer, LogsAnswer } from "../answers.ts";
import type { Host } from "../host.ts";
import { type Caller, MAX_UPLOAD_BYTES, Refused, type Route, route } from "../route.ts";
import { AnyPassword, NewPassword, savePassword } from "./auth.ts";

export function adminRoutes(host: Host, gate: Gate): Route[] {
  const { admin, access, intercom, log } = host;
  const password = v.optional(AnyPassword, "");
  /** A page that was left open must not be enough for what cannot be undone. */
  const confirm = async (caller: Caller, given: string): Promise<void> => {
    if (access.claimed) await gate.demandPassword(caller, given);
  };

  return [
    route("GET", "/config", {
      summary: "The settings, secrets masked",
      answer: ConfigAnswer,
      handle: () => admin.config(),
    }),
    route("PATCH", "/config", {
      summary: "Change settings. Null stands for the default",
      // A record would take a list too, and would pass over some keys in silence.
      body: v.custom<Record<string, unknown>>(
        (body) => typeof body === "object" && body !== null && !Array.isArray(body),
      ),
      answer: ConfigAnswer,
      handle: (changes) => admin.patchConfig(changes).then(() => admin.config()),
    }),
    route("GET", "/config/form", {
      summary: "Each setting, described",
      answer: FormAnswer,
      handle: () => ({ fields: admin.form() }),
    }),
    route("GET", "/logs", {
      summary: "The latest log entries",
      answer: LogsAnswer,
      handle: () => ({ entries: admin.logs() }),
    }),
    route("GET", "/diagnostics", {
      summary: "Facts for finding a fault",
      answer: Diagnostics,
      handle: () => admin.diagnostics(),
    }),
    route("PUT", "/password", {
      summary: "Change the password, and end all other sessions",
      body: v.strictObject({ password: AnyPassword, newPassword: NewPassword }),
      answer: Done,
      async handle(body, caller): Promise<Response> {
        await gate.demandPassword(caller, body.password);
        await savePassword(host, body.newPassword);
        log("info", "password changed", { address: caller.address });
        return gate.signIn(caller);
      },
    }),
    route("POST", "/backup", {
      summary: "A backup, sealed with the station's password",
      body: v.strictObject({ password: AnyPassword }),
      answer: Backup,
      async handle(body, caller): Promise<Backup> {
        await gate.demandPassword(caller, body.password);
        log("info", "backup made", { address: caller.address });
        return sealBackup(intercom.state.name, await admin.backUp(), body.password);
      },
    }),
    route("POST", "/restore", {
      summary: "Restore a backup, and restart",
      body: v.strictObject({ backup: v.unknown(), backupPassword: AnyPassword, password }),
      maxBytes: MAX_UPLOAD_BYTES,
      answer: Done,
      async handle(body, caller): Promise<object> {
        await confirm(caller, body.password);
        const contents = await openBackup(body.backup, body.backupPassword);
        if (typeof contents === "string") throw new Refused(400, contents);
        await admin.restore(contents);
        return {};
      },
    }),
    route("POST", "/reset", {
      summary: "Forget the identity, group, password and settings, and restart",
      body: v.strictObject({ password }),
      answer: Done,
      async handle(body, caller): Promise<object> {
        await confirm(caller, body.password);
        await admin.reset();
        return {};
      },
    }),
  ];
}
