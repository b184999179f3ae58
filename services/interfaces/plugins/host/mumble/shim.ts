// The bridge between TypeScript and a plugin's machine code.
import { cc, dlopen, JSCallback, type Pointer, read, toArrayBuffer } from "bun:ffi";
import { connect } from "node:net";
import { join } from "node:path";
import { cString } from "../../../../../hal/libc.ts";
import { socketPair } from "../../../../../hal/process/socket-pair.ts";

const BORROWED = [
  ...["pthread_self", "clock_gettime", "sem_init", "sem_post"],
  ...["sem_wait", "sem_trywait", "sem_clockwait", "write", "read", "pthread_create"],
];
const CALL_BYTES = 72;

export const { symbols: libc } = dlopen("libc.so.6", {
  dlopen: { args: ["ptr", "i32"], returns: "ptr" },
  dlsym: { args: ["ptr", "ptr"], returns: "ptr" },
  dlerror: { args: [], returns: "cstring" },
  memfd_create: { args: ["ptr", "u32"], returns: "i32" },
  malloc: { args: ["u64"], returns: "ptr" },
  free: { args: ["ptr"], returns: "void" },
  exit: { args: ["i32"], returns: "void" },
  setlinebuf: { args: ["ptr"], returns: "void" },
});

export const { symbols: shim } = cc({
  source: join(import.meta.dir, "shim.c"),
  flags: ["-nostdlib"],
  symbols: {
    get_version: { args: ["ptr", "ptr"], returns: "void" },
    get_text: { args: ["ptr", "ptr"], returns: "void" },
    give_versions: { args: ["ptr", "ptr"], returns: "void" },
    set_up: { args: ["ptr"], returns: "void" },
    serve: { args: [], returns: "void" },
    start_hooks: { args: ["ptr"], returns: "i32" },
    table: { args: [], returns: "ptr" },
  },
});

/** The memory itself, and no copy. */
export function memoryAt(address: number, size: number): Buffer {
  return size === 0 ? Buffer.alloc(0) : Buffer.from(toArrayBuffer(address as Pointer, 0, size));
}

/** C holds back what is printed to a pipe, and the log would get it late or never. */
export function printByLines(): void {
  libc.setlinebuf(read.ptr(libc.dlsym(null, cString("stdout")) as Pointer) as Pointer);
}

/** Returns the table of API functions. `handle` gets each call's number and arguments, always on this thread. */
export function createTable(handle: (number: number, given: Buffer) => number): Pointer | null {
  const callback = new JSCallback(
    (address: number) => {
      const call = memoryAt(address, CALL_BYTES);
      return handle(call[0], call.subarray(8));
    },
    { args: ["ptr"], returns: "i32" },
  );
  const [bell, ear] = socketPair();
  const words = [...BORROWED.map((name) => libc.dlsym(null, cString(name))), callback.ptr, bell];
  shim.set_up(BigUint64Array.from(words, (word) => BigInt(word ?? 0)));
  // The socket keeps the callback from being collected.
  Object.assign(connect({ fd: ear } as never), { callback }).on("data", () => shim.serve());
  return shim.table() as Pointer | null;
}
