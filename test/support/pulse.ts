import { eventually, execute } from "./real-time.ts";

/** A private PulseAudio server with two sinks, `room` and `speaker`, that play to nowhere in real time. */
export class Pulse {
  constructor(home) {
    this.home = home;
    this.env = { ...process.env, HOME: home, XDG_RUNTIME_DIR: home, PULSE_SERVER: `unix:${home}/socket` };
  }

  async start() {
    const { home, env } = this;
    const modules = [
      `module-native-protocol-unix socket=${home}/socket auth-anonymous=1`,
      ...["room", "speaker"].map((name) => `module-null-sink sink_name=${name} rate=48000 channels=1 norewinds=1`),
    ];
    const flags = ["-n", "--exit-idle-time=-1", "--disable-shm", ...modules.flatMap((each) => ["-L", each])];
    this.server = Bun.spawn(["pulseaudio", ...flags], { env, stderr: "ignore" });
    await eventually(async () =>
      (await execute(["pactl", "list", "short", "sinks"], { env })).stdout.includes("speaker"),
    );
  }

  async stop() {
    this.server.kill();
    await this.server.exited;
  }
}
