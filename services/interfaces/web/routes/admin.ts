import * as v from "valibot";
import { Done, type Route, route } from "../../../common/route.ts";
import type { Gate } from "../access/gate.ts";
import { Changes, ConfigAnswer, Diagnostics, FormAnswer, LogsAnswer } from "../answers.ts";
import type { Host } from "../host.ts";
import { AnyPassword, NewPassword } from "./auth.ts";
import { vouchForChange } from "./house-broker.ts";

export function adminRoutes(host: Host, gate: Gate): Route[] {
  const { admin, house, log } = host;

  return [
    route("GET", "/config", {
      summary: "The settings, secrets masked",
      answer: ConfigAnswer,
      handle: () => admin.config(),
    }),
    route("PATCH", "/config", {
      summary: "Change settings. Null stands for the default",
      body: Changes,
      answer: ConfigAnswer,
      async handle(changes, caller): Promise<object> {
        await admin.patchConfig(changes);
        await vouchForChange(host, gate, caller, host.intercom.state.id, changes);
        return admin.config();
      },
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
      summary: "Change the password of the whole house, and end all other sessions",
      body: v.strictObject({ password: AnyPassword, newPassword: NewPassword }),
      answer: Done,
      async handle(body, caller): Promise<Response> {
        const heir = await house.passwords.change(await gate.demandPassword(caller, body.password), body.newPassword);
        log("info", "password changed", { address: caller.address });
        return gate.signIn(caller, heir);
      },
    }),
  ];
}
