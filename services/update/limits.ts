/** Far more than an update has, and less than a slot. */
export const MAX_BUNDLE_BYTES = 600_000_000;
/** An update comes in pieces, so that a station never holds much of it in memory. */
export const PIECE_BYTES = 2 ** 20;
