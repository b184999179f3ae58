/** Runs jobs one at a time, in the order given. A job that fails rejects its own promise, and the next one still runs. */
export class SerialQueue {
  /** Jobs that are running or waiting. */
  length = 0;
  private last: Promise<void> = Promise.resolve();

  run<Result>(job: () => Result | Promise<Result>): Promise<Result> {
    this.length++;
    const result = this.last.then(job);
    const ended = (): void => void this.length--;
    this.last = result.then(ended, ended);
    return result;
  }

  /** Resolves once every job given so far has ended. It never rejects. */
  idle(): Promise<void> {
    return this.last;
  }
}
