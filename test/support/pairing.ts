// Pairs simulated stations as people would.
export const UNPAIRED = { "group.passphrase": "" };

export const ask = (station, request) => station.send({ type: "membership", request });
export const viewOf = (station) => station.intercom.state.membership;

export async function tap(station, times, heldMs = 100) {
  for (let count = 0; count < times; count++) {
    station.board.setButton(true);
    await station.house.run(heldMs);
    station.board.setButton(false);
    await station.house.run(150);
  }
}

/** Opens the member's window, and returns the new station as the member sees it. */
export async function invite(member, newcomer) {
  await ask(member, { action: "permit", open: true });
  const found = () => viewOf(member).waiting.find(({ id }) => id === newcomer.id);
  await member.house.until(() => found() && viewOf(newcomer).invitation, 30_000);
  return found();
}

export async function pair(member, newcomer) {
  const { id, code } = await invite(member, newcomer);
  await ask(member, { action: "approve", id, code, approved: true });
  await tap(newcomer, 3);
  await member.house.until(() => newcomer.status.paired);
  await ask(member, { action: "permit", open: false });
}
