import { codeOf, messageOf } from "../../hal/errors.ts";
import { ignoreIcmpErrors, keepToInterface, markAsVoice } from "../../hal/network/socket-options.ts";
import { type Address, hostOf, portOf } from "./address.ts";

export interface Binding {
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

export async function openUdp(
  { host, port, interfaceName }: Binding,
  receive: (datagram: Buffer, from: Address) => void,
): Promise<UdpSocket> {
  let socket: Bun.udp.Socket<"buffer">;
  try {
    socket = await Bun.udpSocket({
      hostname: host,
      port,
      socket: {
        data: (_socket, datagram, fromPort, fromHost) => receive(datagram, `${fromHost}:${fromPort}`),
        // Without a handler, an error that the network reports would end the process.
        error: () => undefined,
      },
    });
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
      if (batch) batch.push(datagram, portOf(to), hostOf(to));
      else sendAll(socket, [datagram, portOf(to), hostOf(to)]);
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
