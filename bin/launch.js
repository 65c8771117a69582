// Old syntax on purpose: a Node that is too old must get as far as the message.
module.exports = function launch(bin) {
  var parts = process.versions.node.split(".").map(Number);
  if (parts[0] * 1e6 + parts[1] * 1e3 + parts[2] < 20018001) {
    console.error("hxlock needs Node 20.18.1 or later, and this is Node %s: upgrade Node.", process.versions.node);
    process.exit(1);
  }
  require("../dist/loader.cjs").load(bin.concat(".cjs")).main(__dirname);
};
