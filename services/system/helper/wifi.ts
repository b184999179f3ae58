import type { Hotspot } from "../../intercom/state.ts";
import type { HandedNetwork, WifiView } from "../wifi/network.ts";
import type { HelperClient } from "./client.ts";
import type { HelperView } from "./view.ts";

/** The helper's Wi-Fi, as the house uses it. A method that cannot do as it is asked throws `Refused`. */
export class HelperWifi {
  /** Null while the helper is silent, and on a system that looks after its own Wi-Fi. */
  view: WifiView | null = null;
  /** The name of the rescue network that the helper knows. It forgets that when it restarts. */
  rescueName: string | null = null;
  /** Called at each change, and at least every 20 s. */
  onNews = (): void => {};

  constructor(private readonly helper: Pick<HelperClient, "ask">) {}

  take(news: Pick<HelperView, "wifi" | "rescueName"> | null): void {
    this.view = news?.wifi ?? null;
    this.rescueName = news?.rescueName ?? null;
    this.onNews();
  }

  hand(network: HandedNetwork): Promise<void> {
    return this.helper.ask("/wifi/hand", network);
  }

  knowRescue(network: Hotspot | null): Promise<void> {
    return this.helper.ask("/wifi/rescue/know", { network });
  }

  openRescue(): Promise<void> {
    return this.helper.ask("/wifi/rescue/open");
  }

  closeRescue(): Promise<void> {
    return this.helper.ask("/wifi/rescue/close");
  }
}
