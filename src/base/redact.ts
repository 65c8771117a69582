/** Query parameters that carry a secret. */
export const SECRET_PARAMETER = /^(private_token|access_token|job_token|token)$/i;

/** A shorter one could be an ordinary word. */
const SHORTEST_SECRET = 8;
const secrets = new Set<string>();

/** Hides `secret` in all later messages, even outside a URL: lix copies tokens into the names of cache folders. */
export function keepSecret(secret: string): void {
  if (secret.length >= SHORTEST_SECRET) secrets.add(secret);
}

/** Hides the known secrets, and the credentials in every URL of a text. */
export function redact(text: string): string {
  return [...secrets]
    .reduce((rest, secret) => rest.replaceAll(secret, "***"), text)
    .replace(/\b(https?|gh|github|gitlab|haxelib):\/\/[^\s/"'#?]*@/gi, "$1://***@")
    .replace(/(:\/\/[^\s/:@"'[]+):(?!\d*\/)[^\s"']+@/g, "$1:***@")
    .replace(/([?&](?:\w*token|x-(?:amz|goog)-[\w-]+|sig|signature|jwt)=)[^\s&"'#]*[^\s&"'#:]/gi, "$1***")
    .replace(/(--[\w-]*(?:credential|token)s?=)[^\s"']+/g, "$1***");
}

/** Text from others must not move the cursor or recolour the terminal. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]/gu, (char) => (char === "\r" ? "" : "?"));
}
