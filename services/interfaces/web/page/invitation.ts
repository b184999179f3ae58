/** Reads the secret from an invitation's link, and removes it from the address so that it stays out of the history. */
export function takeInvitation(): string | null {
  const secret = /^#invite=(.*)/.exec(location.hash)?.[1] ?? null;
  if (secret !== null) history.replaceState(null, "", location.pathname);
  return secret;
}
