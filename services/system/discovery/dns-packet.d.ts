// The codec that bonjour-service uses. It comes with no types.
declare module "dns-packet" {
  export function encode(message: object): Buffer;
  export function encodingLength(message: object): number;
}
