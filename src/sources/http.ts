import { isKind } from "../base/errors.ts";
import { stageUrl } from "../cache/stage.ts";
import { type HttpSpec, underlyingSpec } from "../spec/spec.ts";
import { githubSource } from "./github.ts";
import type { Source } from "./source.ts";

export const httpSource: Source<HttpSpec> = {
  async fetch(exact, context, task) {
    const secret = exact.secretQuery ? `${exact.url.includes("?") ? "&" : "?"}${exact.secretQuery}` : "";
    try {
      return await stageUrl(context, exact.url + secret, { task, auth: exact.auth });
    } catch (error) {
      // Old lock files name a commit of a private GitHub repository by its archive URL.
      const commit = underlyingSpec(exact);
      if (commit.kind !== "github" || !isKind(error, "not-found", "denied")) throw error;
      return githubSource.fetch(commit, context, task);
    }
  },
};
