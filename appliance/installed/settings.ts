// An installed station's settings: they take holler.toml in, and fall back to the last that worked.
import { existsSync, statSync } from "node:fs";
import { rename, rm } from "node:fs/promises";
import { join } from "node:path";
import * as v from "valibot";
import { messageOf } from "../../hal/errors.ts";
import { writeIfChanged } from "../../services/storage/atomic-write.ts";
import { eraseCopies, setAside } from "../../services/storage/damage.ts";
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

/** An empty file is valid TOML, but it is what a damaged card leaves, and no station writes one. */
function faultIn(path: string): string | undefined {
  const found = existsSync(path) ? statSync(path) : null;
  if (found && !found.isFile()) return "it is not a file";
  if (found?.size === 0) return "it is empty";
  const error = loadSettings(path).notes.find(({ severity }) => severity === "error");
  return error && faultOf(error);
}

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
  private card = { digest: "", isNew: false, isUsed: false };
  /** Why a station could not start with each. */
  private refused: { card?: string; own?: string } = {};
  private saving: Promise<unknown> = Promise.resolve();
  /** What the disk did not take. */
  private isUnconfirmed = false;
  private unsavedGood: Uint8Array | null = null;

  constructor(private readonly paths: Paths) {
    super(join(paths.stationState, OWN_FILE));
    this.good = join(paths.stationState, "settings.good.toml");
    this.broken = join(paths.stationState, "settings.broken.toml");
    this.taken = new StoredFile(join(paths.stationState, "card.json"), TakenFile, (fault) => {
      this.faults["card.json"] = fault;
    });
  }

  get cardHasChanged(): boolean {
    return this.card.digest !== cardDigest(this.paths.boot);
  }

  override load(): Loaded {
    return loadSettings(this.path, {}, this.standIn ?? undefined);
  }

  /** What to start with. It never fails. */
  async prepare(): Promise<Settings> {
    await this.saving;
    const isPresent = existsSync(this.path);
    const cause = isPresent ? (faultIn(this.path) ?? this.refused.own) : undefined;
    [this.isBroken, this.isUnconfirmed, this.standIn] = [cause !== undefined, false, null];
    const isNeeded = this.isBroken || !isPresent;
    const isLost = isNeeded && faultIn(this.good) !== undefined;
    if (isNeeded) this.standIn = isLost ? this.defaults() : readBounded(this.good);
    const instead = isLost ? `the settings of ${CARD_FILE}` : "the last good settings";
    this.faults[OWN_FILE] = cause === undefined ? null : `${cause}; ${instead} are in use`;
    await this.takeCard(isLost);
    return this.load().settings as Settings;
  }

  /** After a start that failed. Returns false if there is nothing older to try. */
  fallBack(cause: string): boolean {
    const blamed = this.card.isUsed ? "card" : this.standIn ? null : "own";
    if (blamed) this.refused[blamed] = cause;
    return blamed !== null;
  }

  /** A station has started. The digest is saved last, so a power cut only makes the card be taken in again. */
  async confirm(): Promise<void> {
    if (this.isBroken && !this.card.isNew) return;
    try {
      await this.save(() => this.read());
      this.isUnconfirmed = false;
      if (this.card.isNew) this.taken.save({ digest: this.card.digest });
      await this.taken.flush();
    } catch (error) {
      this.isUnconfirmed = true;
      this.faults[OWN_FILE] = `cannot be saved: ${messageOf(error)}`;
    }
  }

  /** Tries again what could not be saved. */
  catchUp(): Promise<void> {
    return this.isUnconfirmed ? this.confirm() : this.inTurn(() => this.saveGood());
  }

  /** What the API writes has been tried. */
  override write({ text }: Draft): Promise<void> {
    return this.save(() => Buffer.from(text));
  }

  /** For a factory reset, as they may hold secrets. */
  async eraseBroken(): Promise<void> {
    await rm(this.broken, { force: true, recursive: true });
    for (const path of [this.broken, this.good]) await eraseCopies(path);
  }

  protected override read(): Uint8Array {
    return this.standIn ?? super.read();
  }

  private save(content: () => Uint8Array): Promise<void> {
    return this.inTurn(async () => {
      const given = content();
      const bytes = given.length > 0 ? given : Buffer.from("\n");
      if (this.isBroken) {
        if (existsSync(this.broken)) await setAside(this.broken);
        await rename(this.path, this.broken);
      }
      this.isBroken = false;
      await writeIfChanged(this.path, bytes);
      [this.standIn, this.refused.own, this.faults[OWN_FILE], this.unsavedGood] = [null, undefined, null, bytes];
      await this.saveGood();
    });
  }

  private async saveGood(): Promise<void> {
    if (!this.unsavedGood) return;
    try {
      // It may be all that is left of the settings.
      if (existsSync(this.good) && faultIn(this.good)) await setAside(this.good);
      await writeIfChanged(this.good, this.unsavedGood);
      this.unsavedGood = null;
    } catch {
      // The data directory tells what is wrong with the disk.
    }
  }

  private inTurn(work: () => Promise<void>): Promise<void> {
    const done = this.saving.then(work);
    this.saving = done.catch(() => undefined);
    return done;
  }

  private defaults(): Uint8Array {
    // On the image nothing else wants port 80, and the page's address is the shorter for it.
    return Buffer.from(editToml(starterFile(), new Map(this.paths.release === null ? [] : [["web.port", 80]])));
  }

  /** With `again`, a card that was taken in before fills in for settings that are lost. */
  private async takeCard(again: boolean): Promise<void> {
    const { digest, values, fault } = readCard(this.paths.boot);
    if (digest !== this.card.digest) this.refused.card = undefined;
    this.card = { digest, isNew: false, isUsed: false };
    this.faults[CARD_FILE] = this.refused.card ?? fault;
    if (!values || this.refused.card) return;
    const isNew = (this.taken.content ?? (await this.taken.load()))?.digest !== digest;
    if (!isNew && !again) return;
    const draft = this.draft(new Map(KEYS.filter((key) => key in values.given).map((key) => [key, values.given[key]])));
    const error = draft.notes.find(({ severity }) => severity === "error");
    if (error) this.faults[CARD_FILE] = `with the station's other settings, ${error.message}`;
    else [this.standIn, this.card] = [Buffer.from(draft.text), { digest, isNew, isUsed: true }];
  }
}
