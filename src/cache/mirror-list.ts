import { resolve } from "node:path";
import { type Host, variable } from "../base/host.ts";

export const MIRROR_VARIABLE = "HXLOCK_MIRROR";

export const hasScheme = (entry: string): boolean => /^(file:|\w{2,}:\/\/)/.test(entry);

/** The entries of HXLOCK_MIRROR: separated by commas, or as in PATH. Folders become absolute. */
export function listedMirrors(host: Host): string[] {
  const separateFolders = (part: string): string[] =>
    host.platform === "win32" || /^\w+:\/\//.test(part) ? [part] : part.split(/:(?!\/\/)/);
  return (variable(host, MIRROR_VARIABLE) ?? "")
    .replace(/:\/\/[^\s/]*@/g, (login) => login.replace(/[,;]/g, encodeURIComponent))
    .split(/[,;\n]|\s+(?=https?:\/\/)/)
    .flatMap((part) => separateFolders(part.trim()))
    .filter(Boolean)
    .map((entry) => (hasScheme(entry) ? entry : resolve(host.cwd, entry)));
}
