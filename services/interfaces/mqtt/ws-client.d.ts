// The ws package under another name. Bun replaces "ws" with its own, which takes no socket and no limit on a message.
declare module "ws-client" {
  export { createWebSocketStream, WebSocket } from "ws";
}
