import { expect, test } from "bun:test";
import { openUdp } from "../../services/link/udp.ts";
import { enterLab } from "../support/lan.ts";
import { eventually } from "../support/real-time.ts";

await enterLab();
const LOOPBACK = { host: "127.0.0.1", port: 0, interfaceName: "" };

/** Bun cannot read a datagram's type of service. */
const SHOW_DSCP = `
import socket
s = socket.socket(type=socket.SOCK_DGRAM)
s.setsockopt(socket.IPPROTO_IP, socket.IP_RECVTOS, 1)
s.bind(("127.0.0.1", 0))
print(s.getsockname()[1], flush=True)
print(s.recvmsg(100, 100)[1][0][2][0] >> 2)
`;

test("datagrams arrive marked for expedited forwarding", async () => {
  const receiver = Bun.spawn(["/usr/bin/python3", "-c", SHOW_DSCP]);
  const lines = receiver.stdout.pipeThrough(new TextDecoderStream()).values();
  const socket = await openUdp(LOOPBACK, () => {});
  socket.send(Buffer.of(1), `127.0.0.1:${(await lines.next()).value.trim()}`);
  expect((await lines.next()).value.trim()).toBe("46");
  socket.close();
});

test("a host with no route or a closed port costs the others in its batch nothing", async () => {
  const arrived = [];
  const [sender, receiver] = [
    await openUdp(LOOPBACK, () => {}),
    await openUdp(LOOPBACK, ([number]) => arrived.push(number)),
  ];
  // This namespace has no network, so the kernel refuses the second at once.
  const [good, unrouted, closed] = [`127.0.0.1:${receiver.port}`, "192.0.2.1:7447", "127.0.0.1:9"];
  const targets = [unrouted, good, good, unrouted, unrouted, closed, ...Array(64).fill(good), unrouted, good];
  sender.together(() => {
    for (const [number, to] of targets.entries()) sender.send(Buffer.of(number), to);
  });
  await eventually(() => arrived.includes(targets.length - 1));
  expect(arrived).toEqual(targets.flatMap((to, number) => (to === good ? number : [])));
  for (const socket of [sender, receiver]) socket.close();
});
