import picocolors from "picocolors";
import { type Host, variable } from "../base/host.ts";
import { isTerminal } from "./output.ts";

export type Colors = ReturnType<typeof picocolors.createColors>;

export function colorsFor(host: Host, fd: 1 | 2): Colors {
  const forced = variable(host, "FORCE_COLOR");
  const wanted = forced ? !["0", "false"].includes(forced) : isTerminal(fd) && variable(host, "TERM") !== "dumb";
  return picocolors.createColors(wanted && !variable(host, "NO_COLOR"));
}
