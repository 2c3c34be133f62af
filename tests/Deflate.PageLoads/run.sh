#!/usr/bin/env bash
# Bytes and server CPU of whole page loads in Chromium, beside the stock middleware.
# Usage: run.sh [razor|blazor|spa|spa-br]..., by default all. Needs Linux, two cores, chromium, nginx and npm.
set -euo pipefail
project=$(cd "$(dirname "$0")" && pwd)
artifacts=$(realpath -m "$project/../../artifacts")
front_end=$artifacts/front-end

dotnet build "$project" --configuration Release --verbosity quiet --nologo --disable-build-servers >&2
net11=$(bash "$project/../net11.sh")

mkdir -p "$front_end/wwwroot"
cp "$project"/front-end/* "$front_end"
(cd "$front_end" && npm install --silent --ignore-scripts --no-audit && npm run --silent build) >&2

mkdir -p "$front_end-br"
cp -r "$front_end/wwwroot" "$front_end-br"
bundle=$front_end-br/wwwroot/assets/app.js
node -e 'process.stdin.pipe(require("zlib").createBrotliCompress()).pipe(process.stdout)' <"$bundle" >"$bundle.br"

exec dotnet "$project/bin/Release/net10.0/Deflate.PageLoads.dll" measure "$artifacts" "$net11" "$@"
