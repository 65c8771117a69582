import { transform } from "esbuild";

const IMPORT = /^import (?:(\w+)|\* as (\w+)|\{([^}]*)\}) from ("[^"]+");$|^import ("[^"]+");$/gm;
const EXPORTS = /^export \{([^}]*)\};$/m;

function toRequire(_, defaultName, namespace, names, source, bareSource) {
  if (bareSource) return `require(${bareSource});`;
  return `var ${defaultName ?? namespace ?? `{${names.replaceAll(" as ", ": ")}}`} = require(${source});`;
}

/**
 * Turns one of esbuild's ES module chunks into the function that bin/launch.js calls. Node starts that faster than
 * a module, and faster than esbuild's own CommonJS, which defines two getters for every export.
 * Whatever module syntax the patterns miss is an error inside a function, so it fails the build.
 */
export async function toChunkFunction(esm) {
  const exported = (EXPORTS.exec(esm)?.[1] ?? "").replace(/([\w$]+) as ([\w$]+)/g, "$2: $1");
  const body = esm
    .replace(EXPORTS, "")
    .replace(IMPORT, toRequire)
    .replace(/\bimport\(("\.\/[^"]+")\)/g, "Promise.resolve($1).then(require)");
  const { code } = await transform(
    `globalThis.chunk = function (require) { "use strict";\n${body}\nreturn {${exported}}; }`,
    {
      target: "node20.18",
      minifyWhitespace: true,
      minifySyntax: true,
      lineLimit: 200,
      legalComments: "eof",
    },
  );
  // One character past ASCII, as in a pattern, would make V8 hold the whole source at two bytes each.
  const ascii = code.replace(/[^\0-\x7f]/g, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`);
  return ascii.replace("globalThis.chunk=", "0,");
}
