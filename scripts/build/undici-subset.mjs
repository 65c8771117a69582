// What the bundle takes in place of undici's index, which also loads fetch, WebSocket, caches and mocks.
// That halves the time to the first request. The build fails if the source imports anything else from undici.
// These files are not undici's public interface, which is why package.json pins its exact version.
import connect from "undici/lib/api/api-connect.js";
import request from "undici/lib/api/api-request.js";
import Dispatcher from "undici/lib/dispatcher/dispatcher.js";

// A proxy's tunnel is opened with `connect`.
Object.assign(Dispatcher.prototype, { request, connect });

export { default as buildConnector } from "undici/lib/core/connect.js";
export { default as EnvHttpProxyAgent } from "undici/lib/dispatcher/env-http-proxy-agent.js";
export { default as Pool } from "undici/lib/dispatcher/pool.js";
