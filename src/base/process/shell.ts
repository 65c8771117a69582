/**
 * Splits a command into words at spaces outside quotes. Backslashes are literal, as in Windows paths.
 * Gives undefined for an open quote, and for anything that needs a real shell (`&&`, pipes, redirection).
 */
export function splitWords(command: string): string[] | undefined {
  const words: string[] = [];
  let word: string | undefined;
  let quote: string | undefined;
  for (const char of command) {
    if (quote) {
      if (char === quote) quote = undefined;
      else word += char;
    } else if (char === '"' || char === "'") {
      quote = char;
      word ??= "";
    } else if (/\s/.test(char)) {
      if (word !== undefined) words.push(word);
      word = undefined;
    } else if ("|;<>`".includes(char) || (char === "&" && (word === undefined || word.endsWith("&")))) {
      return undefined;
    } else word = (word ?? "") + char;
  }
  if (quote) return undefined;
  return word === undefined ? words : [...words, word];
}

export function quotePosix(word: string): string {
  return /^[\w@%+=:,./-][\w@%+=:,./#-]*$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

/**
 * Quotes for the C runtime's argument parser, then hides every special character from cmd.exe.
 * A batch file reads its arguments again, and would take `\"` for the end of the quotes and run what follows an `&`.
 * A doubled quote is safe there, but only a program with a C runtime of 2008 or later reads it right.
 */
export function quoteCmd(word: string, reader: "exe" | "batch file"): string {
  if (/^[\w@+:./\\-]+$/.test(word)) return word;
  const quote = reader === "exe" ? '\\"' : '""';
  const quoted = `"${word.replace(/(\\*)"/g, `$1$1${quote}`).replace(/(\\+)$/, "$1$1")}"`;
  // The colon is for `%NAME:a=b%`.
  return quoted.replace(/[()[\]%!^"`<>&|;,: *?]/g, "^$&");
}

/**
 * For commands shown to the user. Double quotes mean the same in sh, cmd and PowerShell, but the first and the last
 * still act on some characters within them, and on none within single quotes.
 */
export function quoteForDisplay(word: string): string {
  if (/^[\p{L}\p{N}_@+=:,./-][\p{L}\p{M}\p{N}_@+=:,./#-]*$/u.test(word)) return word;
  return /["$`!]|\\$/.test(word) ? quotePosix(word) : `"${word}"`;
}
