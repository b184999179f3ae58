// What plugins send to one another, as it goes between stations.
import * as v from "valibot";
import { bytes, Count } from "./schemas.ts";

/** Both are Mumble's own limits. */
export const MAX_DATA_BYTES = 1000;
export const MAX_TOPIC_BYTES = 100;

export const Letter = v.object({
  kind: v.picklist(["script", "mumble"]),
  /** A script's name, or the id that a Mumble plugin gives its data. */
  topic: v.pipe(v.string(), v.maxBytes(MAX_TOPIC_BYTES)),
  data: bytes(MAX_DATA_BYTES),
});
export type Letter = v.InferOutput<typeof Letter>;

export const Data = v.object({ type: v.literal("data"), serial: Count, ...Letter.entries });
export type Data = v.InferOutput<typeof Data>;

export const DataAck = v.object({ type: v.literal("data-ack"), serial: Count, taken: v.boolean() });
export type DataAck = v.InferOutput<typeof DataAck>;
