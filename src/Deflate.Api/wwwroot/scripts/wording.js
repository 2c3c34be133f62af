// The service advises in terms of query parameters. The page's user has controls instead.

const rewordings = [
  [/^The API key is missing or wrong\..*/, "This service needs an API key. Enter the right one above."],
  [/Use format=(\w+), or leave the format out\./, "Set Format to $1 or detect."],
  [/Use format=zlib or format=raw\./, "Set Format to zlib or raw."],
  [/With trailing=allow/, "If “Bytes after the end” are dropped,"],
  [/ stream=true needs no disk\./, ""],
  [/^minSamples is ([\d,]+), but/, "Text must be found in $1 samples, but"],
  [/is not a valid minSamples/, "is not a valid number of samples"],
];

export const reword = detail => rewordings.reduce((text, [advice, replacement]) => text.replace(advice, replacement), detail);
