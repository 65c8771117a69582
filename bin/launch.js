// Old syntax on purpose: a Node that is too old must get as far as the message.
// All of the loader is in this one file, since each `require` costs a shim about a millisecond.

var dist = "".concat(__dirname, "/../dist/");
// V8's compiled code for each chunk is kept here, by bin, which spares every later start the compiling.
var compiledDir;
var chunks = new Map();
var newlyCompiled = new Map();
var fs;

function readCompiled(name) {
  try {
    return fs.readFileSync(compiledDir + name);
  } catch (_) {
    return undefined;
  }
}

// At exit, so that the functions which ran are compiled too.
function saveCompiled() {
  try {
    fs.mkdirSync(compiledDir, { recursive: true });
    newlyCompiled.forEach((script, name) => {
      var temporary = compiledDir.concat(name, ".", process.pid);
      fs.writeFileSync(temporary, script.createCachedData());
      fs.renameSync(temporary, compiledDir.concat(name));
    });
  } catch (_) {
    // A read-only installation starts a little slower.
  }
}

function compile(name) {
  var cachedData = readCompiled(name);
  var Script = process.getBuiltinModule("node:vm").Script;
  var script = new Script(fs.readFileSync(dist + name, "utf8"), { filename: dist + name, cachedData: cachedData });
  if (!cachedData || script.cachedDataRejected) {
    if (newlyCompiled.size === 0) process.on("exit", saveCompiled);
    newlyCompiled.set(name, script);
  }
  return script;
}

/** The `require` of the chunks. Each is a function that takes it and returns the chunk's exports. */
function load(id) {
  if (!id.startsWith("./")) return process.getBuiltinModule(id) || require(id);
  if (!chunks.has(id)) chunks.set(id, compile(id.slice(2)).runInThisContext()(load));
  return chunks.get(id);
}

module.exports = function launch(bin) {
  var parts = process.versions.node.split(".").map(Number);
  if (parts[0] * 1e6 + parts[1] * 1e3 + parts[2] < 20018001) {
    console.error("hxlock needs Node 20.18.1 or later, and this is Node %s: upgrade Node.", process.versions.node);
    process.exit(1);
  }
  fs = process.getBuiltinModule("node:fs");
  compiledDir = dist.concat(".compiled/", [process.arch, process.versions.v8, bin].join("-"), "/");
  load(JSON.parse(fs.readFileSync(dist.concat("bins.json"), "utf8"))[bin]).main(__dirname);
};
