const LINE_EVERY_MS = 15_000;

/** Shows the build's steps. On a terminal a step's details share one line; in a log, few of them get one. */
export class Progress {
  private count = 0;
  private shownAt = 0;

  constructor(private readonly steps: number) {}

  async step<Result>(title: string, work: (detail: (text: string) => void) => Promise<Result>): Promise<Result> {
    const began = performance.now();
    const seconds = (): number => Math.round((performance.now() - began) / 1000);
    console.log(`[${++this.count}/${this.steps}] ${title}`);
    const result = await work((text) => this.detail(`${seconds()} s: ${text}`));
    console.log(`${process.stdout.isTTY ? "\r\x1b[K" : ""}      done in ${seconds()} s`);
    return result;
  }

  private detail(text: string): void {
    const { isTTY, columns } = process.stdout;
    if (isTTY) process.stdout.write(`\r\x1b[K      ${text.slice(0, columns - 8)}`);
    else if (performance.now() - this.shownAt > LINE_EVERY_MS) {
      this.shownAt = performance.now();
      console.log(`      ${text}`);
    }
  }
}
