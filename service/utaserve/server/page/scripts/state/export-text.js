// Writes the text of the downloads that the page makes itself.

export const modelJson = (model) => `${JSON.stringify(model, null, 2)}\n`;

/**
 * Returns a shell command that sends the problem. The body is a here-document with a quoted end
 * mark, so the shell expands nothing in it. No name can end it, since JSON escapes line breaks.
 */
export function curlCommand(url, problem, needsKey) {
  const lines = [
    `curl --silent --show-error --globoff '${url.replaceAll("'", "%27")}' \\`,
    ...(needsKey ? ['  --header "Authorization: Bearer $UTASERVE_API_KEY" \\'] : []),
    "  --header 'Content-Type: application/json' \\",
    "  --data-binary @- <<'JSON'",
    withoutControls(readableJson(problem)),
    "JSON",
  ];
  return `${lines.join("\n")}\n`;
}

/** Writes a problem as JSON with one criterion, alternative or statement on each line. */
export function readableJson(problem) {
  const list = (items) => `[${items.map((item) => `\n    ${JSON.stringify(item)}`)}\n  ]`;
  const field = ([name, value]) =>
    `\n  "${name}": ${Array.isArray(value) ? list(value) : JSON.stringify(value)}`;
  return `{${Object.entries(problem).map(field)}\n}`;
}

/** Escapes the characters that a terminal would act on or hide. */
function withoutControls(json) {
  const escape = (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  const unseen = /[\x7f-\x9f\p{Cf}\p{Zl}\p{Zp}]/gu;
  return json.replace(unseen, (character) => character.split("").map(escape).join(""));
}
