import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { messageOf } from "../../../../../hal/errors.ts";
import type { StaticIpv4 } from "../../../../system/wifi/ipv4.ts";
import { Choice, TextField } from "../parts/controls.tsx";

const MODES = [
  ["auto", "From the router (DHCP)"],
  ["static", "Static"],
] as const;

/** From the values of a form that has `AddressFields`. */
export function ipv4Of({ address, gateway, dns }: Record<string, string>): StaticIpv4 | null {
  if (address === undefined) return null;
  const servers = dns.split(/[\s,;]+/).filter(Boolean);
  return { address, gateway: gateway.trim() || undefined, dns: servers.length > 0 ? servers : undefined };
}

/** Rethrows an API error with the field's label in place of its key, such as "ipv4.gateway". */
export function rethrowForForm(error: unknown): never {
  const labels: Record<string, string> = { address: "the address", gateway: "the gateway", dns: "DNS" };
  throw new Error(messageOf(error).replace(/^"ipv4\.(address|gateway|dns)[.\d]*"/, (_, key) => labels[key]));
}

export function describeAddress(ipv4: StaticIpv4 | null | undefined): string {
  return ipv4 ? `The static address is ${ipv4.address}.` : "The router gives the address.";
}

export function AddressFields({ ipv4 }: { ipv4: StaticIpv4 | null | undefined }): VNode {
  const [mode, setMode] = useState(ipv4 ? "static" : "auto");
  return (
    <>
      <Choice label="IP address" value={mode} options={MODES} set={setMode} />
      {mode === "static" && (
        <>
          <TextField
            label="Address and prefix"
            name="address"
            autoComplete="off"
            defaultValue={ipv4?.address}
            hint="Such as 192.168.1.50/24. Choose one that the router does not hand out."
          />
          <TextField
            label="Gateway"
            name="gateway"
            autoComplete="off"
            defaultValue={ipv4?.gateway}
            optional
            hint="The router's address. Without it, the station reaches only its own network."
          />
          <TextField
            label="DNS servers"
            name="dns"
            autoComplete="off"
            defaultValue={ipv4?.dns?.join(", ")}
            optional
            hint="Up to three. With none, the gateway is asked."
          />
        </>
      )}
    </>
  );
}
