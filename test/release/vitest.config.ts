import { defineConfig } from "vitest/config";
import { NotRunReporter } from "../support/not-run-reporter.ts";

export default defineConfig({
  test: {
    include: ["test/release/*.test.ts"],
    globalSetup: "test/release/support/global-setup.ts",
    reporters: ["default", new NotRunReporter()],
    testTimeout: 300_000,
    maxWorkers: 2,
  },
});
