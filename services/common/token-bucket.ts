import { setBounded } from "./bounded.ts";

export interface Rate {
  readonly perSecond: number;
  readonly burst: number;
}

export class TokenBucket {
  private tokens: number;
  private filledAt = Number.NEGATIVE_INFINITY;

  constructor(private readonly rate: Rate) {
    this.tokens = rate.burst;
  }

  has(now: number): boolean {
    this.tokens = Math.min(this.rate.burst, this.tokens + ((now - this.filledAt) * this.rate.perSecond) / 1000);
    this.filledAt = now;
    return this.tokens >= 1;
  }

  take(now: number): boolean {
    if (!this.has(now)) return false;
    this.tokens--;
    return true;
  }
}

const MAX_BUCKETS = 1024;

/** One bucket for each key, in bounded memory. */
export class TokenBuckets {
  private readonly buckets = new Map<string, TokenBucket>();

  constructor(private readonly rate: Rate) {}

  has(now: number, key: string): boolean {
    return this.buckets.get(key)?.has(now) ?? true;
  }

  take(now: number, key: string): boolean {
    const bucket = this.buckets.get(key) ?? new TokenBucket(this.rate);
    setBounded(this.buckets, key, bucket, MAX_BUCKETS);
    return bucket.take(now);
  }
}
