import fs from "node:fs";

const real = { ...fs };
/** A flush takes time, so that something else can happen while a write waits for its line in the action log. */
const FLUSH_MS = 2;

/**
 * Real files on a disk that can fill up. Every call is done at once instead of on Node's thread pool, whose pace would
 * make two runs of one seed differ.
 */
class Disk {
  /** The bytes that still fit. */
  room = Infinity;
  onFull = (): void => {};
  readonly #open = new Set<number>();

  /** Makes one of the operator's own files, which takes up no room. */
  put(path: string, text: string): void {
    const { room } = this;
    this.room = Infinity;
    fs.writeFileSync(path, text);
    this.room = room;
  }

  /** As the system does when a process dies. */
  closeAll(): void {
    for (const descriptor of this.#open) fs.closeSync(descriptor);
  }

  /** Replaces this process's file calls for good. */
  install(): void {
    fs.openSync = (...args) => {
      const descriptor = real.openSync(...args);
      this.#open.add(descriptor);
      return descriptor;
    };
    fs.closeSync = (descriptor) => {
      this.#open.delete(descriptor);
      real.closeSync(descriptor);
    };
    fs.writeSync = (descriptor, data, ...rest) =>
      typeof data === "string" ? this.#write(descriptor, Buffer.from(data)) : this.#write(descriptor, data, ...rest);
    // Node writes text without `writeSync`, but not bytes.
    fs.writeFileSync = (file, data, options) => real.writeFileSync(file, Buffer.from(data), options);

    for (const name of Object.keys(fs.promises).filter((each) => `${each}Sync` in fs)) {
      fs.promises[name] = async (...args) => fs[`${name}Sync`](...args);
    }
    fs.promises.open = async (path, flags = "r", mode) => fileHandle(fs.openSync(path, flags, mode));
    // Streams use these.
    for (const name of ["open", "close", "read", "write"]) fs[name] = withCallback(fs[`${name}Sync`]);
  }

  /** As on a real disk, a write that half fits is short, and only the next one fails. */
  #write(descriptor: number, bytes: Uint8Array, offset = 0, length = bytes.length - offset, position?: number): number {
    const fitting = this.#open.has(descriptor) ? Math.min(length, this.room) : length;
    if (fitting < length) this.onFull();
    if (fitting === 0 && length > 0) {
      throw Object.assign(new Error("ENOSPC: no space left on device, write"), { code: "ENOSPC", syscall: "write" });
    }
    this.room -= fitting;
    return real.writeSync(descriptor, bytes, offset, fitting, position);
  }
}

function withCallback(act) {
  return (...args) => {
    const callback = args.pop();
    try {
      process.nextTick(callback, null, act(...args), args[1]);
    } catch (error) {
      process.nextTick(callback, error);
    }
  };
}

function fileHandle(fd: number) {
  const flush = () => new Promise((resolve) => setTimeout(resolve, FLUSH_MS));
  return {
    fd,
    read: async (buffer, ...rest) => ({ buffer, bytesRead: fs.readSync(fd, buffer, ...rest) }),
    write: async (buffer, ...rest) => ({ buffer, bytesWritten: fs.writeSync(fd, buffer, ...rest) }),
    writeFile: async (data) => fs.writeFileSync(fd, data),
    stat: async () => fs.fstatSync(fd),
    close: async () => fs.closeSync(fd),
    datasync: flush,
    sync: flush,
  };
}

export const disk = new Disk();
