import { NDLL_PREFIX } from "./parse.ts";

// Before 4.3 the compiler learns of an ndll folder only from `haxelib path`. So `-lib ndll:FOLDER` is passed on,
// and our haxelib answers it. The compiler hands the name to a shell unquoted, hence the encoding.

const ENCODED = `${NDLL_PREFIX}hex-`;

export function encodeNdll(folder: string): string {
  return /^(?!hex-)[\w:./-]+$/.test(folder) ? NDLL_PREFIX + folder : ENCODED + Buffer.from(folder).toString("hex");
}

/** The folder that a `-lib` value names, if it is of this kind. */
export function decodeNdll(request: string): string | undefined {
  if (request.startsWith(ENCODED)) return Buffer.from(request.slice(ENCODED.length), "hex").toString("utf8");
  return request.startsWith(NDLL_PREFIX) ? request.slice(NDLL_PREFIX.length) : undefined;
}

export const isNekoTarget = (argument: string): boolean => /^--?neko(=|$)/.test(argument);

export type NdllStyle = "flag" | "library" | "library-for-neko";

/** Rewrites each `-lib ndll:FOLDER` for one compiler. In Haxe 4 only the Neko target has a use for the folder. */
export function adaptNdlls(args: readonly string[], askStyle: () => NdllStyle): string[] {
  if (!args.some((argument) => argument.startsWith(NDLL_PREFIX))) return [...args];
  const style = askStyle();
  const isNeeded = style !== "library-for-neko" || args.some(isNekoTarget);
  const adapted: string[] = [];
  for (let index = 0; index < args.length; index++) {
    const folder = args[index] === "-lib" ? decodeNdll(args[index + 1] ?? "") : undefined;
    if (folder === undefined) adapted.push(args[index] as string);
    else {
      index++;
      if (isNeeded) adapted.push(...(style === "flag" ? ["--neko-lib-path", folder] : ["-lib", encodeNdll(folder)]));
    }
  }
  return adapted;
}
