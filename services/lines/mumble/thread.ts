import type { Resolve } from "../../common/connection.ts";
import type { Certificate } from "../../system/storage/certificate.ts";
import { LineThread, type LineThreadOptions } from "../thread.ts";
import type { MumbleOrder } from "./driver.ts";
import type { Destination } from "./sockets.ts";

export interface ThreadOptions extends Omit<LineThreadOptions, "prepare"> {
  readonly resolve: Resolve;
  certificate(): Promise<Certificate>;
}

/** A line's thread whose orders get the server's address and this station's certificate. */
export class TrunkThread extends LineThread {
  constructor(options: ThreadOptions, script?: URL) {
    const prepare = async (order: MumbleOrder): Promise<MumbleOrder & Destination> => {
      const [address, certificate] = await Promise.all([options.resolve(order.url.host), options.certificate()]);
      return { ...order, address, certificate };
    };
    super({ ...options, prepare }, script);
  }
}
