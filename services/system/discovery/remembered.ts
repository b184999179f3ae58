import { type Address, isAddress } from "../../protocol/address.ts";
import type { StationId } from "../../protocol/keys.ts";
import type { Member } from "../../protocol/schemas.ts";

export const MAX_REMEMBERED = 128;

export interface RememberedPeer {
  readonly id: StationId;
  readonly address: Address;
}

/** Adds the members' addresses, newest first, so that the group can form again without multicast. */
export function remember(
  known: readonly RememberedPeer[],
  members: readonly Member[],
  self: StationId,
): readonly RememberedPeer[] {
  const news = members
    .filter(({ id, address, guest }) => id !== self && !guest && isAddress(address))
    .filter(({ id, address }) => !known.some((peer) => peer.id === id && peer.address === address))
    .map(({ id, address }) => ({ id, address }));
  if (news.length === 0) return known;
  const kept = known.filter((peer) => !news.some(({ id, address }) => id === peer.id || address === peer.address));
  return [...news, ...kept].slice(0, MAX_REMEMBERED);
}
