// Runs on the browser's audio thread, and passes the microphone's samples on in pieces of about 10 ms.
declare class AudioWorkletProcessor {
  readonly port: MessagePort;
}
declare function registerProcessor(name: string, processor: new () => AudioWorkletProcessor): void;

const PIECE = 512;

class Capture extends AudioWorkletProcessor {
  private readonly piece = new Float32Array(PIECE);
  private filled = 0;

  process([[samples = []]]: (Float32Array | number[])[][]): boolean {
    for (const sample of samples) {
      this.piece[this.filled++] = sample;
      if (this.filled < PIECE) continue;
      this.port.postMessage(this.piece);
      this.filled = 0;
    }
    return true;
  }
}

registerProcessor("capture", Capture);

export {};
