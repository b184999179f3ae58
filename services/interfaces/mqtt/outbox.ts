const IN_FLIGHT = 8;
const MAX_EVENTS = 64;

export interface Letter {
  readonly topic: string;
  readonly payload: string;
  readonly retain: boolean;
}

/** Sends no faster than the broker acknowledges. Meanwhile it keeps the latest for each retained topic, and a few events. */
export class Outbox {
  private waiting: Letter[] = [];
  private inFlight = 0;

  constructor(private readonly send: (letter: Letter, done: () => void) => void) {}

  post(letter: Letter): void {
    const alike = this.waiting.filter(({ topic }) => topic === letter.topic);
    if (letter.retain && alike.length > 0) this.waiting[this.waiting.indexOf(alike[0])] = letter;
    else this.waiting = [...this.waiting.filter((each) => alike.length < MAX_EVENTS || each !== alike[0]), letter];
    this.flush();
  }

  clear(): void {
    this.waiting = [];
  }

  private flush(): void {
    while (this.inFlight < IN_FLIGHT && this.waiting.length > 0) {
      this.inFlight++;
      this.send(this.waiting.splice(0, 1)[0], () => {
        this.inFlight--;
        this.flush();
      });
    }
  }
}
