// The servers get a process of their own, so that they never hold up the one that keeps the time.
import { systemHaxe } from "../../fixtures/builders/toolchain.ts";
import { privateCertificates } from "../../fixtures/servers/certificates.ts";
import { HaxelibServer } from "../../fixtures/servers/haxelib.ts";
import { Services } from "../../fixtures/servers/services.ts";
import type { Addresses, Command, Traffic } from "./network.ts";
import { workloads } from "./workloads.ts";

const [repositoryFolder = "", roundTrip] = process.argv.slice(2);
const roundTripMs = Number(roundTrip);
const services = new Services(repositoryFolder, { tls: true, roundTripMs });
services.github.cachesRefs = true;
// lix looks the pinned version up even when it is installed.
services.haxeOrg.release(systemHaxe().version);
await services.startServers();
// Stock haxelib cannot be given a private authority.
const plainRegistry = await services.addServer(new HaxelibServer({ roundTripMs }));

function takeTraffic(): Traffic {
  const traffic = { requests: 0, connections: 0, gitBytes: services.github.bytesFetched };
  services.github.bytesFetched = 0;
  for (const server of services.servers) {
    traffic.requests += server.requests.splice(0).length;
    traffic.connections += server.connections;
    server.connections = 0;
  }
  return traffic;
}

process.on("disconnect", () => process.exit());
process.on("message", ({ publish }: Command) => {
  if (publish) workloads[publish].publish(services, plainRegistry);
  process.send?.(takeTraffic());
});
process.send?.({
  origins: services.origins,
  web: services.web.url,
  plainRegistry: plainRegistry.url,
  ca: privateCertificates().ca,
} satisfies Addresses);
