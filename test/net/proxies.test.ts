import { once } from "node:events";
import { createServer as createHttpsServer } from "node:https";
import { type AddressInfo, createServer } from "node:net";
import { relative } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { privateCertificates } from "../../fixtures/servers/certificates.ts";
import { failure, pin } from "../support/faults.ts";
import { createWorld, library, ok, zip } from "../support/index.ts";

const IMPATIENT = { HXLOCK_TIMEOUT_MS: "300", HXLOCK_RETRIES: "0" };

async function setUp(tls: boolean) {
  const world = await createWorld({ tls });
  world.haxelib.publish(library("foo"));
  const { url, head } = world.git.repository("team/bar", library("bar"));
  const barSource = `git:${url}#${head}`;
  const project = world.project({ ...pin("foo"), ...pin("bar", { source: barSource }) });
  return { world, project, barSource };
}

describe("a proxy", () => {
  test.each(["HTTPS_PROXY", "https_proxy"])("in %s tunnels metadata, archives and git", async (name) => {
    const { world, barSource } = await setUp(true);
    world.proxy.credentials = "me:p@ss word";
    const env = { [name]: `http://me:p%40ss%20word@${world.proxy.host}` };

    await ok(world.project().with({ env }).hxlock("install", "foo", barSource));

    const tunnels = world.proxy.received(({ method, status }) => method === "CONNECT" && status === 200);
    const targets = new Set(tunnels.map(({ path }) => path));
    expect(targets).toEqual(new Set([world.haxelib.host, world.haxelib.files.host, world.git.host]));
    expect(world.haxelib.requests.filter(({ headers }) => headers["proxy-authorization"])).toEqual([]);
  });

  test.each(["HTTP_PROXY", "http_proxy"])("in %s forwards plain http, for git too", async (name) => {
    const { world, project } = await setUp(false);

    await ok(project.with({ env: { [name]: world.proxy.host } }).hxlock("download"));

    for (const server of [world.haxelib.files, world.git]) expect(world.proxy.received(server.url)).not.toEqual([]);
  });

  test.each(["NO_PROXY", "no_proxy"])("is passed by for the hosts in %s", async (name) => {
    const { world, project } = await setUp(true);

    await ok(
      project.with({ env: { HTTPS_PROXY: world.proxy.url, [name]: "localhost, 127.0.0.1" } }).hxlock("download"),
    );

    expect(world.proxy.requests).toEqual([]);
  });

  test.each([true, false])("that refuses, drops, stalls or is down is explained (https: %s)", async (tls) => {
    const world = await createWorld({ tls });
    const proxy = `http://me:wrong-password@${world.proxy.host}`;
    const env = { HTTPS_PROXY: proxy, HTTP_PROXY: proxy, HXLOCK_RETRIES: "0" };
    const project = world.project(pin("foo")).with({ env });
    world.proxy.credentials = "me:right";

    const refused = await failure(project.hxlock("download"));
    expect(refused).toMatch(/407[\s\S]*USER:PASSWORD/);
    world.proxy.fail("", "reset", "stall");
    expect(await failure(project.hxlock("download"))).toMatch(/closed the connection|was reset/);
    expect(await failure(project.with({ env: IMPATIENT }).hxlock("download"))).toContain("timed out");
    await world.proxy.stop();
    expect(await failure(project.hxlock("download"))).toContain(`the proxy at ${world.proxy.host}`);
  });
});

describe("a private CA", () => {
  test("is named with the host when it is missing, for git too, and nothing is tried without TLS", async () => {
    const { world, project } = await setUp(true);

    const distrustful = project.with({ env: { HXLOCK_CAFILE: undefined, GIT_SSL_CAINFO: undefined } });
    const [, bar, foo] = (await failure(distrustful.hxlock("download"))).split("\n  - ");

    expect(foo).toContain(`The certificate of ${world.haxelib.host} is not trusted`);
    expect(bar).toContain(world.git.host);
    for (const message of [foo, bar]) expect(message).toContain("HXLOCK_CAFILE");
    expect(world.requests).toEqual([]);
  });

  test.each(["HXLOCK_CAFILE", "NODE_EXTRA_CA_CERTS"])("is trusted through %s, by git too", async (name) => {
    const { world, project } = await setUp(true);
    const env = { HXLOCK_CAFILE: undefined, GIT_SSL_CAINFO: undefined, [name]: relative(project.dir, world.caFile) };

    await ok(project.with({ env }).hxlock("download"));

    expect(world.machine.cachedFiles()).toHaveLength(4);
  });

  test.each(["127.0.0.1", "localhost"])("does not vouch for %s with a certificate for another host", async (name) => {
    const world = await createWorld({ tls: true });
    const { strangerCert, key } = privateCertificates();
    const server = createHttpsServer({ cert: strangerCert, key }, (_, response) => response.end(zip(library("foo"))));
    await once(server.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => void server.close());
    const host = `${name}:${(server.address() as AddressInfo).port}`;

    const message = await failure(world.project(pin("foo", { source: `https://${host}/foo.zip` })).hxlock("download"));

    expect(message).toContain(`The certificate of ${host} is not trusted: Hostname/IP does not match`);
  });

  test("in a file that holds no certificate is an error that names the variable", async () => {
    const world = await createWorld();
    const project = world.project(pin("foo", { source: world.web.put("/foo.zip", zip(library("foo"))) }));

    const message = await failure(project.with({ env: { HXLOCK_CAFILE: ".haxerc" } }).hxlock("download"));

    expect(message).toContain("HXLOCK_CAFILE names .haxerc, which holds no PEM certificate");
  });
});

test("a server that never finishes the TLS handshake ends in a timeout, for git too", async () => {
  const world = await createWorld();
  const mute = createServer((socket) => socket.on("error", () => socket.destroy()).resume());
  await once(mute.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void mute.close());
  const url = `https://127.0.0.1:${(mute.address() as AddressInfo).port}`;
  const project = world.project({
    ...pin("foo", { source: `${url}/foo.zip` }),
    ...pin("bar", { source: `git:${url}/bar.git#${"a".repeat(40)}` }),
  });

  const [, bar, foo] = (await failure(project.with({ env: IMPATIENT }).hxlock("download"))).split("\n  - ");

  expect(foo).toContain("connecting timed out");
  expect(bar).toContain("timed out (HXLOCK_TIMEOUT_MS)");
});
