import { defineConfig } from "vitest/config";
import { NotRunReporter } from "./test/support/not-run-reporter.ts";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    // These are for `npm run test:windows` and `npm run test:release`.
    exclude: ["test/windows/**", "test/release/**"],
    reporters: ["default", new NotRunReporter()],
    // End-to-end tests start real compilers, git and lix, on machines with few cores.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: 3,
  },
});
