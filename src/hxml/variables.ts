import { HxlockError } from "../base/errors.ts";

export type VariableLookup = (name: string) => string | undefined;

/** In lix these two folders end in a slash, so `${SCOPE_DIR}src` is a path. `${SCOPE_DIR}/src` gets only one. */
export function asWrittenBefore(next: string, name: string, value: string): string {
  const needsSlash = (name === "SCOPE_DIR" || name === "CWD") && !/[\\/]/.test(next + value.slice(-1));
  return needsSlash ? `${value}/` : value;
}

/** Fills in each `${NAME}`. `place` names where the text stands, for the error. */
export function interpolate(text: string, lookup: VariableLookup, place: string): string {
  if (!text.includes("${")) return text;
  return text.replace(/\$\{([^{}]*)\}/g, (whole, name: string, offset: number) => {
    const value = lookup(name);
    if (value !== undefined) return asWrittenBefore(text.charAt(offset + whole.length), name, value);
    // Not a name, so it is the shell's `${file%.js}` or Haxe's `${a + b}`.
    if (!/^\w*$/.test(name)) return whole;
    throw new HxlockError(`${place}: the variable \${${name}} is not set.`, {
      hint: "Set it in the environment, or use one of ${HAXE_LIBCACHE}, ${SCOPE_DIR}, ${CWD} and ${__dirname}.",
    });
  });
}

/** The compiler's own `%NAME%`, which stays as it is when the variable is not set. */
export function expandPercentVariables(text: string, lookup: VariableLookup): string {
  return text.replace(/%(\w+)%/g, (whole, name: string) => lookup(name) ?? whole);
}
