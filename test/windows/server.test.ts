import { once } from "node:events";
import { type AddressInfo, connect, createServer } from "node:net";
import type { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { frame, readFrames } from "../../src/shims/server/framing.ts";
import { freePort, haxerc, isListening, PATIENTLY, vendored } from "../support/shims.ts";
import { createWindows, STAND_IN_VERSION, type WindowsProject } from "./support/index.ts";

/** What an editor has not saved yet. A stream in text mode would change its line ends, and stop at Ctrl-Z. */
const CONTENTS = ["a\r\nb\nc\x1a é", "\n".repeat(100_000)];

const request = (content: string): Buffer => Buffer.from(`-lib foo\n\x01${content}`);

/** The stand-in answers with the request that it got. */
function reply(project: WindowsProject, content: string): string {
  const dir = project.windowsPath();
  return ["--cwd", dir, "-cp", `${dir}/libs/foo/src`, "-D", "foo=1.0.0", `\x01${content}`].join("\n");
}

async function createProject(version = STAND_IN_VERSION): Promise<WindowsProject> {
  const windows = await createWindows({ toolchain: false });
  windows.seedToolchain(version);
  return windows.project({ ...vendored("foo"), ...haxerc(version) }).withLaunchers();
}

async function expectReplies(project: WindowsProject, stream: Readable): Promise<void> {
  const replies: string[] = [];
  readFrames(stream, (payload) => replies.push(payload.toString()));
  await expect.poll(() => replies.length, PATIENTLY).toBe(CONTENTS.length);
  expect(replies).toEqual(CONTENTS.map((content) => reply(project, content)));
}

// Haxe 3 is reached over its stdio, and a later one dials us.
test.each([STAND_IN_VERSION, "3.4.7"])("--wait stdio passes frames byte for byte, with Haxe %s", async (version) => {
  const project = await createProject(version);
  const server = project.spawn("haxe", "--wait", "stdio");

  for (const content of CONTENTS) server.write(frame(request(content)));

  await expectReplies(project, server.stderr);
  expect(await server.finish()).toMatchObject({ code: 0, stdout: "" });
});

test("--server-connect dials the editor, and ends when it hangs up", async () => {
  const project = await createProject();
  const editor = createServer().listen(0, "127.0.0.1");
  onTestFinished(() => void editor.close());
  await once(editor, "listening");
  const server = project.spawn("haxe", "--server-connect", String((editor.address() as AddressInfo).port));
  const [socket] = await once(editor, "connection");

  for (const content of CONTENTS) socket.write(frame(request(content)));

  await expectReplies(project, socket);
  socket.end();
  expect(await server.result).toEqual({ code: 0, stdout: "", stderr: "" });
});

test("--wait PORT answers a client, and frees the port when haxe.exe is killed", async () => {
  const project = await createProject();
  const port = await freePort();
  const server = project.spawn("haxe", "--wait", String(port));
  await expect.poll(() => isListening(port), PATIENTLY).toBe(true);

  const client = connect(port, "127.0.0.1");
  client.write(Buffer.concat([request("é\r\n"), Buffer.of(0)]));

  expect((await buffer(client)).toString()).toBe(reply(project, "é\r\n"));
  server.kill();
  await expect.poll(() => isListening(port), PATIENTLY).toBe(false);
});
