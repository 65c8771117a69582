import { isKind } from "../base/errors.ts";
import { stageUrl } from "../cache/stage.ts";
import { type HttpSpec, underlyingSpec } from "../spec/spec.ts";
import { githubSource } from "./github.ts";
import type { Source } from "./source.ts";

export const httpSource: Source<HttpSpec> = {
  resolve: async (spec) => ({ pin: spec }),

  async fetch(pin, context, task) {
    const secret = pin.secretQuery ? `${pin.url.includes("?") ? "&" : "?"}${pin.secretQuery}` : "";
    try {
      return await stageUrl(context, pin.url + secret, { task, auth: pin.auth });
    } catch (error) {
      // Old lock files name a commit of a private GitHub repository by its archive URL.
      const commit = underlyingSpec(pin);
      if (commit.kind !== "github" || !isKind(error, "not-found", "denied")) throw error;
      return githubSource.fetch(commit, context, task);
    }
  },

  folder: (pin, name, version) => [name, version, pin.url],
};
