// Joins Bun's WebSockets to whatever serves one, within limits.
const MAX_MESSAGE_BYTES = 16_384;
/** A third of a second of sound. A page that is further behind loses sound instead of hearing it late. */
const MAX_WAITING_SOUND_BYTES = 32_768;
const MAX_WAITING_BYTES = 2 ** 20;
const IDLE_S = 16;

/** The sending side of one page's WebSocket. */
export interface Wire {
  send(text: string): void;
  sendSound(samples: Int16Array): void;
  close(code: number): void;
}

export interface Connection {
  onText(text: string): void;
  onSound(samples: Int16Array): void;
  onClose(): void;
}

export interface SocketData {
  readonly open: (wire: Wire) => Connection;
  connection?: Connection;
}

export const SOCKET_HANDLER: Bun.WebSocketHandler<SocketData> = {
  maxPayloadLength: MAX_MESSAGE_BYTES,
  backpressureLimit: MAX_WAITING_BYTES,
  closeOnBackpressureLimit: true,
  idleTimeout: IDLE_S,
  open(socket): void {
    socket.data.connection = socket.data.open({
      send: (text) => void socket.send(text),
      sendSound(samples: Int16Array): void {
        if (socket.getBufferedAmount() < MAX_WAITING_SOUND_BYTES) socket.send(new Uint8Array(samples.buffer));
      },
      close: (code) => socket.close(code),
    });
  },
  message({ data: { connection } }, message): void {
    if (typeof message === "string") connection?.onText(message);
    // A copy, as the bytes need not be aligned.
    else connection?.onSound(new Int16Array(new Uint8Array(message).buffer, 0, message.length >> 1));
  },
  close: ({ data: { connection } }) => connection?.onClose(),
};
