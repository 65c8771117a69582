import { existsSync, mkdtempSync, realpathSync, rmSync } from "node:fs";
import { cpus, tmpdir, totalmem } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { InvalidArgumentError, Option, program } from "commander";
import { systemHaxe } from "../../fixtures/builders/toolchain.ts";
import { Bench } from "./bench.ts";
import { Network, ROUND_TRIP_MS } from "./network.ts";
import { formatOutcome } from "./report.ts";
import { rows } from "./rows.ts";
import { lix, packedProduct, stockHaxelib } from "./tools.ts";

function parseRuns(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError("It must be a positive whole number.");
  return Number(text);
}

const CHECKOUT = fileURLToPath(new URL("../..", import.meta.url));

function parseCheckout(text: string): string {
  // npm starts a script in the package's folder, wherever the path was typed.
  const checkout = resolve(process.env.INIT_CWD ?? ".", text);
  if (existsSync(join(checkout, "bin", "hxlock")) && existsSync(join(checkout, "dist"))) return checkout;
  throw new InvalidArgumentError("It must be a checkout of hxlock in which `npm install` has run.");
}

const options = program
  .name("npm run bench --")
  .description("Measures the packed hxlock, lix 16.0.2 and stock haxelib in turn, on a simulated network.")
  .addOption(new Option("--only <rows...>", "measure only these rows").choices(Object.keys(rows)))
  .option("--runs <count>", "timed runs of each command; short commands get more", parseRuns, 3)
  .option("--against <checkout>", 'also measure the hxlock of another built checkout, as "other"', parseCheckout)
  .option("--no-lix", "leave out lix")
  .option("--no-haxelib", "leave out stock haxelib")
  .option("--no-hxlock", "leave out hxlock")
  .parse()
  .opts<{ only?: string[]; runs: number; against?: string; lix: boolean; haxelib: boolean; hxlock: boolean }>();

function describeConditions(): string {
  const hardware = `${cpus().length} × ${cpus()[0]?.model}, ${(totalmem() / 2 ** 30).toFixed(0)} GB`;
  return [
    `${hardware}, ${process.platform}, Node ${process.versions.node}, Haxe ${systemHaxe().version}`,
    `The network is simulated: loopback TLS, ${ROUND_TRIP_MS} ms for each request and twice that for a new connection.`,
    "Stock haxelib gets every library as a zip and over plain HTTP. Peak memory is that of the largest Node process.",
  ].join("\n");
}

async function measureRows(bench: Bench): Promise<void> {
  for (const [name, row] of Object.entries(rows)) {
    if (options.only && !options.only.includes(name)) continue;
    console.log(`\n${name}: ${row.title}`);
    try {
      console.log(formatOutcome(await row.run(bench)));
    } catch (error) {
      console.log(`  FAILED: ${(error as Error).message}`);
      process.exitCode = 1;
    }
  }
}

const folder = realpathSync.native(mkdtempSync(join(tmpdir(), "hxlock-bench-")));
process.on("exit", () => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
process.on("SIGINT", () => process.exit(130));
const network = await Network.start(folder);
try {
  const tools = [
    ...(options.hxlock ? [packedProduct(folder, network, "hxlock", CHECKOUT)] : []),
    ...(options.against ? [packedProduct(folder, network, "other", options.against)] : []),
    ...(options.lix ? [lix(folder, network)] : []),
    ...(options.haxelib ? [stockHaxelib(network)] : []),
  ];
  console.log(describeConditions());
  await measureRows(new Bench(folder, network, tools, options.runs));
} finally {
  network.stop();
}
