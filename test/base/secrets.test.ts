import { expect, test } from "vitest";
import { redact } from "../../src/base/secrets.ts";
import { printable } from "../../src/base/text.ts";

test.each([
  ["https://token@example.test/a", "https://***@example.test/a"],
  ["git:https://me:p@ss@example.test/a.git", "git:https://***@example.test/a.git"],
  ["https://me:pa/ss#word@example.test/a", "https://me:***@example.test/a"],
  ["socks5://me:pass@example.test", "socks5://me:***@example.test"],
  ["https://example.test/a?sha=1&private_token=abc&b", "https://example.test/a?sha=1&private_token=***&b"],
  ["https://example.test/a?X-Goog-Signature=abc: refused", "https://example.test/a?X-Goog-Signature=***: refused"],
  ["Unknown option '--gh-credential=me:abc'", "Unknown option '--gh-credential=***'"],
])("%s is shown as %s", (text, shown) => {
  expect(redact(text)).toBe(shown);
});

test.each(["ssh://git@example.test:22/a", "http://example.test:8080/@scope/a", "git@example.test:a/b.git"])(
  "%s has no secret",
  (text) => {
    expect(redact(text)).toBe(text);
  },
);

test("control characters from others don't reach the terminal", () => {
  expect(printable("a\u001b[2J\r\nb\t")).toBe("a?[2J\nb\t");
});
