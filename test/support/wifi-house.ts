// A simulated house on Wi-Fi: each station has the real keeper, and hears only those that are on the same network.
import { HelperWifi } from "../../services/system/helper/wifi.ts";
import { WifiKeeper } from "../../services/system/wifi/keeper.ts";
import { ownedHouseOf, ownerAt } from "./household.ts";
import { FakeRadio, memoryFile } from "./machine.ts";
import { HOME } from "./wifi-station.ts";

function fitRadio(station, routers) {
  const radio = Object.assign(new FakeRadio(), { routers, joined: HOME.ssid });
  const file = memoryFile();
  file.content = { networks: [{ ...HOME, hidden: false, proven: true }], country: null, settled: true };
  const actions = {
    "/wifi/hand": (network) => keeper.hand(network),
    "/wifi/rescue/know": ({ network }) => keeper.knowRescue(network),
    "/wifi/rescue/open": () => keeper.openRescue(),
    "/wifi/rescue/close": () => keeper.closeRescue(),
  };
  const { house } = station;
  const wifi = new HelperWifi({ ask: async (path, body) => actions[path](body) });
  const tell = () => house.after(1, () => wifi.take({ wifi: keeper.view, rescueName: keeper.rescueName }));
  // The helper outlives the station, and so does its clock.
  const clock = { ...house.clockOf(station), now: () => house.now };
  const keeper = new WifiKeeper({ radio, file, clock, hotspot: {}, log: () => {}, onChange: tell });
  Object.assign(station, { radio, keeper, createSystem: () => ({ wifi, start: tell }) });
}

/** As `ownedHouseOf`. `routers` are those that are on, by name, and all start on `HOME`. */
export async function wifiHouseOf(...names) {
  const made = await ownedHouseOf(Object.fromEntries(names.map((name) => [name, {}])));
  const { house, authority } = made;
  const routers = new Map([[HOME.ssid, HOME]]);
  for (const station of house.stations) {
    fitRadio(station, routers);
    station.stop().start();
  }
  const networkOf = ({ radio }) => radio.rescue?.name ?? (routers.has(radio.joined) ? radio.joined : null);
  const networkAt = (address) => networkOf(house.stations.find((each) => each.address === address));
  house.rule = ({ from, to }) => networkAt(from) !== null && networkAt(from) === networkAt(to);
  // A station asks mDNS again on each network that it comes to.
  const last = new Map();
  const follow = () => {
    for (const station of house.running) {
      if (last.get(station) !== networkOf(station)) station.mdns?.searchAgain();
      last.set(station, networkOf(station));
    }
    house.after(1000, follow);
  };
  follow();
  await house.settle();
  return { ...made, routers, owner: await ownerAt(house.stations[0], authority) };
}
