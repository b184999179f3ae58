/** `stream` is live speech as it was decoded, and `speaker` all that is played, before the volume. */
export const HOOK_POINTS = ["microphone", "stream", "speaker"] as const;
export type HookPoint = (typeof HOOK_POINTS)[number];

/** Lets plugins change a frame in place. A stream has a `talker` unless several talk at once. */
export type AudioHook = (point: HookPoint, frame: Float32Array, talker?: string) => void;
