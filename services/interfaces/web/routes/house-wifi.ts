import { Done, type Route, route } from "../../../common/route.ts";
import { OrdersView } from "../../../house/view.ts";
import { HouseWifiView } from "../../../house/wifi-view.ts";
import { HandedNetwork } from "../../../system/wifi/network.ts";
import type { Gate } from "../access/gate.ts";
import type { Host } from "../host.ts";

export function houseWifiRoutes({ houseWifi, log }: Host, gate: Gate): Route[] {
  return [
    route("GET", "/house/wifi", {
      summary: "Each station's Wi-Fi, and the latest order that handed it a network",
      answer: HouseWifiView,
      handle: () => houseWifi.view(),
    }),
    route("PUT", "/house/wifi", {
      summary: "Hand a Wi-Fi network to every station, with an order for each",
      body: HandedNetwork,
      answer: OrdersView,
      async handle(network, caller): Promise<OrdersView> {
        const orders = await houseWifi.hand(gate.demandOwner(caller), network);
        log("info", "Wi-Fi network handed to all", { ssid: network.ssid, address: caller.address });
        return { orders };
      },
    }),
    route("POST", "/house/wifi/rescue", {
      summary: "Leave this station's Wi-Fi, and open the rescue network for the stations whose orders wait",
      answer: Done,
      async handle(_, caller): Promise<object> {
        gate.demandOwner(caller);
        await houseWifi.openRescue();
        log("info", "rescue network asked for", { address: caller.address });
        return {};
      },
    }),
    route("DELETE", "/house/wifi/rescue", {
      summary: "Close the rescue network",
      answer: Done,
      async handle(_, caller): Promise<object> {
        gate.demandOwner(caller);
        await houseWifi.closeRescue();
        return {};
      },
    }),
  ];
}
