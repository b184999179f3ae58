// What the Mumble client tells of itself. It is plain data, since it crosses threads.

export interface ChannelView {
  readonly id: number;
  readonly name: string;
  /** 0 for the root. */
  readonly depth: number;
  /** As in a URL. It leaves out the root, except for the root itself. */
  readonly path: string;
}

export interface UserView {
  readonly session: number;
  /** The one under which they speak, write and are blocked in the group. */
  readonly id: string;
  readonly name: string;
  readonly channel: number;
  /** By their own choice, or the server's. */
  readonly muted: boolean;
  readonly deafened: boolean;
  readonly selfMuted: boolean;
  /** By the server. */
  readonly silenced: boolean;
  readonly recording: boolean;
}

export interface ServerView {
  readonly release: string;
  readonly welcome: string;
  /** Our own. */
  readonly session: number;
  readonly transport: "udp" | "tcp";
  /** Each follows its parent. */
  readonly channels: readonly ChannelView[];
  readonly users: readonly UserView[];
}

export const NOT_CONNECTED = "you are not connected to the server";

export function ownUserOf({ users, session }: ServerView): UserView | undefined {
  return users.find((user) => user.session === session);
}

export function ownChannelOf(server: ServerView): ChannelView | undefined {
  const channel = ownUserOf(server)?.channel;
  return server.channels.find(({ id }) => id === channel);
}
