import { chmodSync, mkdirSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { AmmeterError, toFailure } from "../../../../shared/base/errors.ts";
import type { Profile } from "../../../../shared/contract/profile.ts";
import { fileError } from "../../base/files/text.ts";
import { savedMessagesPath, SavedMessagesWriter, type SavedMessage } from "../../formats/input/saved-messages.ts";

const OWNER_ONLY = 0o700;

/** The folder for each purpose. These are Ammeter's own, unlike the folder around them, which a profile may name. */
export const COPY_FOLDERS = { backup: "backups", saved: "backups", take: "taken", repair: "repairs" } as const;

/** Decides where copies go and how long they are kept. */
export interface CopyPlace {
  /** The data folder. */
  readonly home: string;
  readonly profile: Pick<Profile, "id" | "copies">;
}

export interface CopySubject {
  /** `backup` for a SOW's records, `saved` for a queue's messages, `take` for deliveries as they come. */
  readonly purpose: "backup" | "saved" | "take";
  readonly topic: string;
  readonly messageType: string;
  /** The most messages that it will hold, so that a file cut short is known as such. One that grows goes without. */
  readonly count?: number;
}

export function copiesRoot({ home, profile }: CopyPlace): string {
  return profile.copies?.folder || home;
}

export function makeFolderOf(copyPath: string): void {
  const folder = dirname(copyPath);
  try {
    mkdirSync(folder, { recursive: true, mode: OWNER_ONLY });
    // A folder that was there already may be open to others, and the names of its files tell topics and times.
    chmodSync(folder, OWNER_ONLY);
  } catch (error) {
    throw fileError("write", copyPath, error);
  }
}

/** Words a failure to write a copy. Any other stays as it is. */
export function asUnsaved(error: unknown): unknown {
  const { code, message } = toFailure(error);
  if (code !== "cannot-write") return error;
  return new AmmeterError(code, `Nothing was sent, since no safety copy could be saved. ${message}`, { cause: error });
}

const openPaths = new Set<string>();

/** Whether this process is still writing to that copy. */
export function isBeingWritten(path: string): boolean {
  return openPaths.has(path);
}

/** The file that holds what a write may destroy. Its path is known before it exists, so that the log can name it. */
export class SafetyCopy {
  readonly path: string;
  #file: SavedMessagesWriter | undefined;

  constructor(
    private readonly place: CopyPlace,
    private readonly subject: CopySubject,
  ) {
    this.path = savedMessagesPath(join(copiesRoot(place), COPY_FOLDERS[subject.purpose]), subject.topic);
  }

  /** Resolves once all that `fill` appended is on the disk. If anything fails, no file is left. */
  async save<Result>(
    server: string,
    fill: (append: (messages: readonly SavedMessage[]) => void) => Promise<Result>,
  ): Promise<Result> {
    try {
      const file = this.open(server);
      try {
        const result = await fill((messages) => file.append(messages));
        file.finish();
        return result;
      } finally {
        this.close();
      }
    } catch (error) {
      this.discard();
      throw asUnsaved(error);
    }
  }

  /** For a copy that grows as messages come. The caller syncs the file, and closes the copy. */
  open(server: string): SavedMessagesWriter {
    makeFolderOf(this.path);
    const header = { ...this.subject, server, profileId: this.place.profile.id };
    this.#file = new SavedMessagesWriter(this.path, header);
    openPaths.add(this.path);
    return this.#file;
  }

  close(): void {
    openPaths.delete(this.path);
    const file = this.#file;
    this.#file = undefined;
    file?.close();
  }

  /** For when nothing was sent after all. */
  discard(): void {
    try {
      this.close();
      rmSync(this.path, { force: true });
    } catch {
      // A copy too many does no harm, and the failure that led here matters more.
    }
  }
}
