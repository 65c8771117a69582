/** Query parameters that carry a secret. */
export const SECRET_PARAMETER = /^(private_token|access_token|job_token|token)$/i;

/** Hides the credentials in every URL of a text. */
export function redact(text: string): string {
  return text
    .replace(/\b(https?|gh|github|gitlab|haxelib):\/\/[^\s/"'#?]*@/gi, "$1://***@")
    .replace(/(:\/\/[^\s/:@"']+):[^\s/"']+@/g, "$1:***@")
    .replace(/([?&](?:\w*token|x-amz-[\w-]+|sig|signature)=)[^\s&"'#]+/gi, "$1***");
}

/** Text from others must not move the cursor or recolour the terminal. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]/gu, (char) => (char === "\r" ? "" : "?"));
}
