import { expect, test } from "vitest";
import { parseHxml } from "../../../src/hxml/parse.ts";
import { fillTemplate, splitRequest, toTemplate } from "../../../src/shims/server/request.ts";

/** Each character is a byte, so `\xff` is not valid UTF-8. */
function relay(bytes: string): string {
  const request = splitRequest(Buffer.from(bytes, "latin1"));
  const args = parseHxml(request.text).map(({ value }) => value.replace("short", "expanded"));
  return Buffer.concat(fillTemplate(toTemplate(args), request)).toString("latin1");
}

test.each([
  ["a build", "short", "expanded\n"],
  ["a call that comes last", 'short\n--display\n{"short\xff"}', 'expanded\n--display\n{"short\xff"}\n'],
  [
    "a call and content",
    "a\n--display\n{short}\nshort\n\x01short\xff\0",
    "a\n--display\n{short}\nexpanded\n\x01short\xff\0",
  ],
  ["content that looks like a call", "short\n\x01\n--display\n{}\nshort", "expanded\n\x01\n--display\n{}\nshort"],
])("only the arguments of %s change", (_, sent, relayed) => {
  expect(relay(sent)).toBe(relayed);
});
