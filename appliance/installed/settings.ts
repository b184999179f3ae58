// An installed station's settings: they take holler.toml in, and fall back to the last that worked.
import { existsSync, readFileSync } from "node:fs";
import { mkdir, rename, rm } from "node:fs/promises";
import { join } from "node:path";
import * as v from "valibot";
import { messageOf } from "../../hal/errors.ts";
import { writeAtomically } from "../../services/storage/atomic-write.ts";
import { StoredFile } from "../../services/storage/stored-file.ts";
import { editToml } from "../settings/edit.ts";
import { type Draft, SettingsFile } from "../settings/file.ts";
import { loadSettings } from "../settings/load.ts";
import { starterFile } from "../settings/print.ts";
import { KEYS, type Settings } from "../settings/schema.ts";
import { CARD_FILE, cardDigest, faultOf, readCard } from "./card.ts";
import type { Paths } from "./paths.ts";

const OWN_FILE = "settings.toml";
const TakenFile = v.object({ digest: v.string() });

export class InstalledSettings extends SettingsFile {
  /** By the name of the file. */
  readonly faults: Record<string, string | null> = {};
  private readonly good: string;
  private readonly broken: string;
  private readonly taken: StoredFile<v.InferOutput<typeof TakenFile>>;
  private seen = "";

  constructor(private readonly paths: Paths) {
    super(join(paths.stationState, OWN_FILE));
    this.good = join(paths.stationState, "settings.good.toml");
    this.broken = join(paths.stationState, "settings.broken.toml");
    this.taken = new StoredFile(join(paths.stationState, "card.json"), TakenFile, () => undefined);
  }

  get cardHasChanged(): boolean {
    return this.seen !== cardDigest(this.paths.boot);
  }

  /** What to start with. It never fails. */
  async prepare(): Promise<Settings> {
    try {
      await mkdir(this.paths.stationState, { recursive: true, mode: 0o700 });
      if (!existsSync(this.path)) await writeAtomically(this.path, this.lastGood());
      const error = this.load().notes.find(({ severity }) => severity === "error");
      if (error) await this.fallBack(faultOf(error));
      await this.takeCard();
    } catch (error) {
      this.seen = cardDigest(this.paths.boot);
      this.faults[OWN_FILE] = `cannot be saved: ${messageOf(error)}`;
    }
    return this.load().settings ?? (loadSettings(this.good, {}, Buffer.from(this.lastGood())).settings as Settings);
  }

  /** Returns false if these are the last good ones already. */
  async fallBack(cause: string): Promise<boolean> {
    const good = this.lastGood();
    if (this.textOf(this.path) === good) return false;
    await rename(this.path, this.broken);
    await writeAtomically(this.path, good);
    this.faults[OWN_FILE] = `${cause}; the last good settings are in use, and the others are in ${this.broken}`;
    return true;
  }

  /** A station has started with them. */
  async keepAsGood(): Promise<void> {
    const text = this.textOf(this.path);
    if (text !== null && this.load().settings && text !== this.textOf(this.good))
      await writeAtomically(this.good, text);
  }

  /** What the API writes has been tried. */
  override async write(draft: Draft): Promise<void> {
    await super.write(draft);
    await this.keepAsGood().catch(() => undefined);
  }

  /** For a factory reset, as they may hold secrets. */
  eraseBroken(): Promise<void> {
    this.faults[OWN_FILE] = null;
    return rm(this.broken, { force: true, recursive: true });
  }

  private textOf(path: string): string | null {
    try {
      return readFileSync(path, "utf8");
    } catch {
      return null;
    }
  }

  private lastGood(): string {
    const kept = loadSettings(this.good).settings && this.textOf(this.good);
    // On the image nothing else wants port 80, and the page's address is the shorter for it.
    return kept ?? editToml(starterFile(), new Map(this.paths.release === null ? [] : [["web.port", 80]]));
  }

  /** The digest is saved last, so a power cut only makes it happen again. */
  private async takeCard(): Promise<void> {
    const { digest, values, fault } = readCard(this.paths.boot);
    this.seen = digest;
    this.faults[CARD_FILE] = fault;
    if (!values || (await this.taken.load())?.digest === digest) return;
    const draft = this.draft(new Map(KEYS.filter((key) => key in values.given).map((key) => [key, values.given[key]])));
    const error = draft.notes.find(({ severity }) => severity === "error");
    if (error) {
      this.faults[CARD_FILE] = `with the station's other settings, ${error.message}`;
      return;
    }
    await super.write(draft);
    this.taken.save({ digest });
    await this.taken.flush();
  }
}
