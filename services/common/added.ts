/** The items of `now` whose key was not in `before`. */
export function added<Item>(now: readonly Item[], before: readonly Item[], keyOf: (item: Item) => string): Item[] {
  const known = new Set(before.map(keyOf));
  return now.filter((item) => !known.has(keyOf(item)));
}
