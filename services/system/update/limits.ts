/** Far larger than a real update, and smaller than a slot. */
export const MAX_BUNDLE_BYTES = 600_000_000;
/** An update comes in pieces, so that a station never holds much of it in memory. */
export const PIECE_BYTES = 2 ** 20;
/** Space that an upload must leave free, so that settings can still be saved. */
export const SPARE_BYTES = 2 ** 24;
