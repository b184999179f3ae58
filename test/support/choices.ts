import { intentOf } from "../../services/intercom/state.ts";

/** Makes a simulated station put these fields in its profile from now on, whatever its intercom chooses. */
export function chooseAt(station, fields) {
  const request = Object.getPrototypeOf(station).request.bind(station);
  station.request = ({ intent, ...rest }, answer) =>
    request({ ...rest, intent: intent && { ...intent, choices: { ...intent.choices, ...fields } } }, answer);
  station.request({ type: "intend", intent: intentOf(station.intercom.state) }, () => {});
}
