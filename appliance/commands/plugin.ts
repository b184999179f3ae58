import { mkdir, writeFile } from "node:fs/promises";
import { join, resolve } from "node:path";
import { codeOf } from "../../hal/errors.ts";
import { quote } from "../../services/common/text.ts";
import { type Arguments, defaultDataDirectory, expectNoMore, UsageError } from "../arguments.ts";
import { pluginFolderIn } from "../plugins.ts";

const NAME = /^[A-Za-z0-9][\w-]{0,39}$/;
/** A tsconfig.json that lets an editor find the plugin API's types. The station does not read it. */
const TYPES = {
  compilerOptions: {
    ...{ strict: true, noEmit: true, target: "ESNext", module: "Preserve" },
    paths: { holler: [resolve(import.meta.dir, "../../services/interfaces/plugins/api.ts")] },
  },
};

function starter(name: string): string {
  return `import type { Plugin } from "holler";

const settings = { greeting: "Hello" };

export default {
  name: "${name}",
  apiVersion: 1,
  version: "0.1.0",
  description: "Greets each station that joins.",
  settings,

  init(api) {
    api.log(\`\${api.settings.greeting} from \${api.state.self.name}\`);
  },

  onJoined(station, api) {
    api.log(\`\${api.settings.greeting}, \${station.name}\`);
  },

  shutdown(api) {
    api.log("Goodbye");
  },
} satisfies Plugin<typeof settings>;
`;
}

/** Returns false if there is such a file already. */
async function create(path: string, content: string): Promise<boolean> {
  try {
    await writeFile(path, content, { flag: "wx" });
    return true;
  } catch (error) {
    if (codeOf(error) !== "EEXIST") throw error;
    return false;
  }
}

export async function plugin({ words: [action, given, ...words], flags }: Arguments): Promise<number> {
  const { "data-dir": dataDirectory = defaultDataDirectory(), ...others } = flags;
  if (action !== "new" || given === undefined) throw new UsageError("plugin needs new NAME");
  expectNoMore("plugin new", { words, flags: others });
  const name = given.replace(/\.ts$/, "");
  if (!NAME.test(name))
    throw new UsageError(`${quote(name.slice(0, 80))} cannot name a plugin; use up to 40 letters, digits, _ or -`);
  const folder = pluginFolderIn(dataDirectory);
  const path = join(folder, `${name}.ts`);
  await mkdir(folder, { recursive: true, mode: 0o700 });
  if (!(await create(path, starter(name)))) throw new Error(`${path} exists already, and is left as it is`);
  await create(join(folder, "tsconfig.json"), `${JSON.stringify(TYPES, null, 2)}\n`);
  console.log(`Wrote ${path}\nStart the station, or choose "Reload all" under Plugins on its page.`);
  return 0;
}
