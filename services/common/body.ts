/** Reads an HTTP body, and throws `tooLarge` as soon as it is known to exceed `maxBytes`. */
export async function readBody(message: Request | Response, maxBytes: number, tooLarge: Error): Promise<Buffer> {
  if (Number(message.headers.get("content-length")) > maxBytes) throw tooLarge;
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of message.body ?? []) {
    size += chunk.length;
    if (size > maxBytes) throw tooLarge;
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}
