// Prints a card's Wi-Fi, Ethernet and SSH set-up as sections of holler.toml.
import { MASK } from "../../services/common/text.ts";
import type { StaticIpv4 } from "../../services/system/wifi/ipv4.ts";
import { AUTO } from "../settings/machine-keys.ts";
import { tomlValue } from "../settings/print.ts";
import type { MachineWishes } from "./findings.ts";

function section(name: string, values: object): string {
  const given = Object.entries(values).filter(([, value]) => value !== undefined);
  const lines = given.map(([key, value]) => `${key} = ${tomlValue(value)}\n`).join("");
  return lines && `\n[${name}]\n${lines}`;
}

function addressOf(ipv4: StaticIpv4 | null | undefined): object {
  return ipv4 === null ? { address: AUTO } : { ...ipv4 };
}

export function printWishes(wishes: MachineWishes, showsSecrets: boolean): string {
  const { wifi, country, hostname, user } = wishes;
  const password = showsSecrets ? wifi?.password : wifi?.password && MASK;
  return [
    section("wifi", { ssid: wifi?.ssid, password, country, hidden: wifi?.hidden, ...addressOf(wishes.wifiIpv4) }),
    section("ethernet", addressOf(wishes.ethernetIpv4)),
    section("ssh", { keys: wishes.sshKeys }),
    // holler.toml has no keys for these.
    hostname === undefined ? "" : `\n# The host name is ${hostname}.`,
    user === undefined ? "" : `\n# The user ${user} stands for root.`,
  ].join("");
}
