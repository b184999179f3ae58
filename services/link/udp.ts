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
  close(): void;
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
  return {
    port: socket.port,
    send(datagram: Buffer, to: Address): void {
      try {
        socket.send(datagram, portOf(to), hostOf(to));
      } catch {
        // A link that is down throws. To the layers above, that is one more lost packet.
      }
    },
    close: () => socket.close(),
  };
}
