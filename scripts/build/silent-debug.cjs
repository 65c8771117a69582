// What the bundle takes in place of the package `debug`. With DEBUG=* set, simple-git would print git's environment
// and all its output, which have tokens and passwords in them.
const log = Object.assign(() => {}, { namespace: "", extend: () => log });

module.exports = Object.assign(() => log, { formatters: {} });
