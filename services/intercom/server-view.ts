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
  /** The id under which they speak, write and are blocked in the group. */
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
  /** This client's own session. */
  readonly session: number;
  readonly transport: "udp" | "tcp";
  /** In tree order: each channel comes after its parent. */
  readonly channels: readonly ChannelView[];
  readonly users: readonly UserView[];
}

/** What a user may ask of the server. */
export type Errand =
  | { readonly action: "move"; readonly channel: number }
  | { readonly action: "kick" | "ban" | "mute" | "unmute"; readonly session: number };

export const NOT_CONNECTED = "you are not connected to the server";

export function ownUserOf({ users, session }: ServerView): UserView | undefined {
  return users.find((user) => user.session === session);
}

export function ownChannelOf(server: ServerView): ChannelView | undefined {
  const channel = ownUserOf(server)?.channel;
  return server.channels.find(({ id }) => id === channel);
}
