// The one rule for what is secret. Messages hide it, and neither a lock file nor a release gets it.

/** The variables from which hxlock reads a password or a token. */
export const SECRET_VARIABLES = {
  haxelib: ["HAXELIB_PASSWORD"],
  github: ["GITHUB_TOKEN", "GH_TOKEN"],
  gitlab: ["GITLAB_TOKEN"],
} as const;

const PARAMETER = /[\w-]*(?:token|secret|password|signature)|x-(?:amz|goog)-[\w-]+|sig|jwt|(?:api|access)[-_]?key/
  .source;

/** What is secret for where it stands. The first group stays. */
const PLACES = [
  /\b((?:https?|gh|github|gitlab|haxelib):\/\/)[^\s/"'#?]*(?=@)/gi,
  /(:\/\/[^\s/:@"'[]+:)(?!\d*\/)(?:(?!:\/\/)[^\s"']){1,2000}(?=@)/g,
  new RegExp(`([?&](?:${PARAMETER})=)[^\\s&"'#]*[^\\s&"'#:]`, "gi"),
  /((?<![\w-])--[\w-]*(?:credential|token)s?=)[^\s"']+/g,
];

/** What is secret for its shape, wherever it stands. */
const SHAPES: [what: string, text: RegExp][] = [
  // With its first line of data, since code that reads keys has the heading too.
  [
    "a private key",
    /-----BEGIN [A-Z ]*PRIVATE KEY( BLOCK)?-----(\s|\\[rn])+(Proc-Type|Version: |Comment: |[A-Za-z0-9+/]{40})/g,
  ],
  ["a token of GitHub", /\b(gh[pousr]_[A-Za-z0-9]{36}|github_pat_\w{60})\w*/g],
  ["a token of GitLab", /\bglpat-[\w-]{20,}/g],
  ["a token of npm", /\bnpm_[A-Za-z0-9]{36}\b/g],
  ["a key of AWS", /\bAKIA(?!\w*EXAMPLE)[A-Z2-7]{16}\b/g],
  ["a token of Slack", /\bxox[abpr]-\d{8,}-[\w-]{10,}/g],
  ["a password of Haxelib", /(?<=\bHAXELIB_(PASSWORD|AUTH)=["']?)(?![.$%<{"'\s])\S{4,}/g],
];

/** A shorter one could be an ordinary word. */
const SHORTEST_SECRET = 8;
const knownSecrets = new Set<string>();

/** Hides `secret` in all later messages, even outside a URL: lix copies tokens into the names of cache folders. */
export function keepSecret(secret: string): void {
  if (secret.length >= SHORTEST_SECRET) knownSecrets.add(secret);
}

export function redact(text: string): string {
  const withoutKnown = [...knownSecrets].reduce((rest, secret) => rest.replaceAll(secret, "***"), text);
  const withoutPlaces = PLACES.reduce((rest, place) => rest.replace(place, "$1***"), withoutKnown);
  return SHAPES.reduce((rest, [, shape]) => rest.replace(shape, "***"), withoutPlaces);
}

export interface FoundSecret {
  what: string;
  offset: number;
}

function findShape(text: string, known: readonly string[] = []): FoundSecret | undefined {
  const ofUser = known.filter(({ length }) => length >= SHORTEST_SECRET);
  return [
    ...SHAPES.map(([what, shape]) => ({ what, offset: text.search(shape) })),
    ...ofUser.map((secret) => ({ what: "a login from your environment", offset: text.indexOf(secret) })),
  ].find(({ offset }) => offset >= 0);
}

const FROM_VARIABLE = /(^|:)\$\w|\$\{|%\w{3,}%(?![0-9a-f]{2})/i;
/** Prose and code have sample URLs, with logins such as `user:password`. */
const NO_SAMPLE = /(?=[^:]{0,99}\d)(?=[^:]{0,99}[a-z])[^:]{12}/;

/** The first secret in a text. One that a variable fills in is not in the text. */
export function findSecret(text: string, known?: readonly string[], mayHaveSamples = false): FoundSecret | undefined {
  const inPlace = PLACES.flatMap((place) => [...text.matchAll(place)]).find(([found, before = ""]) => {
    const value = found.slice(before.length);
    const isSwitch = before.startsWith("--") && value.length < SHORTEST_SECRET;
    return !FROM_VARIABLE.test(value) && !isSwitch && (!mayHaveSamples || NO_SAMPLE.test(value));
  });
  return findShape(text, known) ?? (inPlace && { what: "a login in a URL or a flag", offset: inPlace.index });
}

const WHOLE_PARAMETER = new RegExp(`^(${PARAMETER})(=|$)`, "i");

/** For one `NAME=VALUE` of a URL's query. */
export const isSecretParameter = (parameter: string): boolean =>
  WHOLE_PARAMETER.test(parameter) || findShape(parameter) !== undefined;
