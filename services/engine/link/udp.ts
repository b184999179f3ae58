import { codeOf, messageOf } from "../../../hal/errors.ts";
import { isNearby } from "../../../hal/network/nearby.ts";
import { ignoreIcmpErrors, keepToInterface, markAsVoice } from "../../../hal/network/socket-options.ts";
import { type Address, hostFor, hostOf, ipOf, isIpv6, portOf } from "../../protocol/address.ts";

/** Every address, of IPv6 too where the kernel has it. */
export const ANY_HOST = "0.0.0.0";
/** How a socket for both families writes an IPv4 address. */
const MAPPED = "::ffff:";

export interface Binding {
  /** As in an `Address`. */
  readonly host: string;
  readonly port: number;
  /** Empty for every interface. */
  readonly interfaceName: string;
}

export interface UdpSocket {
  readonly port: number;
  send(datagram: Buffer, to: Address): void;
  /** What `action` sends goes in one system call, which for a large group is several times cheaper. */
  together<Result>(action: () => Result): Result;
  close(): void;
}

/** Bun takes a datagram, a port and a host for each. */
type Batch = (Buffer | number | string)[];
const PER_DATAGRAM = 3;

/** A datagram that cannot go, as when a link is down, stops the call. To the layers above, it is one more lost packet. */
function sendAll(socket: Bun.udp.Socket<"buffer">, batch: Batch): void {
  for (let at = 0; at < batch.length; at += PER_DATAGRAM) {
    try {
      at += PER_DATAGRAM * socket.sendMany(at === 0 ? batch : batch.slice(at));
    } catch {
      // The rest may be for hosts that can be reached.
    }
  }
}

type Receive = (datagram: Buffer, from: Address) => void;

async function bind(hostname: string, port: number, receive: Receive): Promise<Bun.udp.Socket<"buffer">> {
  return Bun.udpSocket({
    hostname,
    port,
    socket: {
      data(_socket, datagram, fromPort, from): void {
        const ip = from.startsWith(MAPPED) && from.includes(".") ? from.slice(MAPPED.length) : from;
        if (isNearby(ip)) receive(datagram, `${hostFor(ip)}:${fromPort}`);
      },
      // Without a handler, an error that the network reports would end the process.
      error: () => undefined,
    },
  });
}

export async function openUdp({ host, port, interfaceName }: Binding, receive: Receive): Promise<UdpSocket> {
  let socket: Bun.udp.Socket<"buffer">;
  let dual: Bun.udp.Socket<"buffer"> | null = null;
  try {
    if (host === ANY_HOST) dual = await bind("::", port, receive).catch(() => null);
    socket = dual ?? (await bind(ipOf(host), port, receive));
  } catch (error) {
    const cause = codeOf(error) === "EADDRINUSE" ? "another program uses it" : messageOf(error);
    throw new Error(`cannot open UDP port ${port} (network.port): ${cause}`);
  }
  const { fd } = socket as unknown as { fd: number };
  ignoreIcmpErrors(fd);
  markAsVoice(fd);
  if (interfaceName !== "") keepToInterface(fd, interfaceName);
  let batch: Batch | null = null;
  return {
    port: socket.port,
    send(datagram: Buffer, to: Address): void {
      const ip = dual && !isIpv6(to) ? MAPPED + hostOf(to) : ipOf(hostOf(to));
      if (batch) batch.push(datagram, portOf(to), ip);
      else sendAll(socket, [datagram, portOf(to), ip]);
    },
    together<Result>(action: () => Result): Result {
      const gathered: Batch = [];
      batch = gathered;
      try {
        return action();
      } finally {
        batch = null;
        sendAll(socket, gathered);
      }
    },
    close: () => socket.close(),
  };
}
