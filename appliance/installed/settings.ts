// An installed station's settings: they take holler.toml in, and fall back to the last that worked.
import { existsSync } from "node:fs";
import { rename, rm } from "node:fs/promises";
import { join } from "node:path";
import * as v from "valibot";
import { messageOf } from "../../hal/errors.ts";
import { writeAtomically } from "../../services/storage/atomic-write.ts";
import { StoredFile } from "../../services/storage/stored-file.ts";
import { editToml } from "../settings/edit.ts";
import { type Draft, SettingsFile } from "../settings/file.ts";
import { type Loaded, loadSettings, readBounded } from "../settings/load.ts";
import { starterFile } from "../settings/print.ts";
import { KEYS, type Settings } from "../settings/schema.ts";
import { CARD_FILE, cardDigest, faultOf, readCard } from "./card.ts";
import type { Paths } from "./paths.ts";

export const OWN_FILE = "settings.toml";
const TakenFile = v.object({ digest: v.string() });

/** Nothing is written until a station has started with it, so a start that fails, or an update that is rolled back, loses nothing. */
export class InstalledSettings extends SettingsFile {
  /** By the name of the file. */
  readonly faults: Record<string, string | null> = {};
  private readonly good: string;
  private readonly broken: string;
  private readonly taken: StoredFile<v.InferOutput<typeof TakenFile>>;
  /** What is in use, while that is not what the file holds. */
  private standIn: Uint8Array | null = null;
  private isBroken = false;
  private card = { digest: "", isNew: false };
  /** Why a station could not start with each. */
  private refused: { card?: string; own?: string } = {};
  private saving: Promise<unknown> = Promise.resolve();

  constructor(private readonly paths: Paths) {
    super(join(paths.stationState, OWN_FILE));
    this.good = join(paths.stationState, "settings.good.toml");
    this.broken = join(paths.stationState, "settings.broken.toml");
    this.taken = new StoredFile(join(paths.stationState, "card.json"), TakenFile, () => undefined);
  }

  get cardHasChanged(): boolean {
    return this.card.digest !== cardDigest(this.paths.boot);
  }

  override load(): Loaded {
    return loadSettings(this.path, {}, this.standIn ?? undefined);
  }

  /** What to start with. It never fails. */
  async prepare(): Promise<Settings> {
    this.standIn = existsSync(this.path) ? null : this.lastGood();
    const error = this.load().notes.find(({ severity }) => severity === "error");
    const cause = error ? faultOf(error) : this.refused.own;
    this.isBroken = cause !== undefined;
    this.faults[OWN_FILE] = cause === undefined ? null : `${cause}; the last good settings are in use`;
    if (this.isBroken) this.standIn = this.lastGood();
    await this.takeCard();
    return this.load().settings as Settings;
  }

  /** After a start that failed. Returns false if there is nothing older to try. */
  fallBack(cause: string): boolean {
    const blamed = this.card.isNew ? "card" : this.standIn ? null : "own";
    if (blamed) this.refused[blamed] = cause;
    return blamed !== null;
  }

  /** A station has started. The digest is saved last, so a power cut only makes the card be taken in again. */
  async confirm(): Promise<void> {
    if (this.isBroken && !this.card.isNew) return;
    try {
      await this.save(() => this.read());
      if (this.card.isNew) this.taken.save({ digest: this.card.digest });
      await this.taken.flush();
    } catch (error) {
      this.faults[OWN_FILE] = `cannot be saved: ${messageOf(error)}`;
    }
  }

  /** What the API writes has been tried. */
  override write({ text }: Draft): Promise<void> {
    return this.save(() => Buffer.from(text));
  }

  /** For a factory reset, as they may hold secrets. */
  eraseBroken(): Promise<void> {
    return rm(this.broken, { force: true, recursive: true });
  }

  protected override read(): Uint8Array {
    return this.standIn ?? super.read();
  }

  private save(content: () => Uint8Array): Promise<void> {
    const put = async (path: string, bytes: Uint8Array): Promise<void> => {
      const isThere = await Bun.file(path)
        .bytes()
        .then(
          (old) => Buffer.from(old).equals(bytes),
          () => false,
        );
      if (!isThere) await writeAtomically(path, bytes);
    };
    const saved = this.saving.then(async () => {
      const bytes = content();
      if (this.isBroken) await rename(this.path, this.broken);
      this.isBroken = false;
      await put(this.path, bytes);
      [this.standIn, this.refused.own, this.faults[OWN_FILE]] = [null, undefined, null];
      await put(this.good, bytes).catch(() => undefined);
    });
    this.saving = saved.catch(() => undefined);
    return saved;
  }

  private lastGood(): Uint8Array {
    if (loadSettings(this.good).settings) return readBounded(this.good);
    // On the image nothing else wants port 80, and the page's address is the shorter for it.
    return Buffer.from(editToml(starterFile(), new Map(this.paths.release === null ? [] : [["web.port", 80]])));
  }

  private async takeCard(): Promise<void> {
    const { digest, values, fault } = readCard(this.paths.boot);
    if (digest !== this.card.digest) this.refused.card = undefined;
    this.card = { digest, isNew: false };
    this.faults[CARD_FILE] = this.refused.card ?? fault;
    if (!values || this.refused.card || (await this.taken.load())?.digest === digest) return;
    const draft = this.draft(new Map(KEYS.filter((key) => key in values.given).map((key) => [key, values.given[key]])));
    const error = draft.notes.find(({ severity }) => severity === "error");
    if (error) this.faults[CARD_FILE] = `with the station's other settings, ${error.message}`;
    else [this.standIn, this.card.isNew] = [Buffer.from(draft.text), true];
  }
}
