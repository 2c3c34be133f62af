#!/bin/sh
# Server CPU, bytes and memory, beside the stock middleware. Needs Linux, two cores, wrk and zstd.
# Run it with --help for the arguments.
set -eu
project=$(cd "$(dirname "$0")" && pwd)
dotnet build "$project" --configuration Release --verbosity quiet --nologo --disable-build-servers >&2

if [ "${1:-}" = --against ]; then
  commit=$(git -C "$project" rev-parse --short "${2:?--against needs a commit}^{commit}")
  baseline=$project/../../artifacts/baseline/$commit
  if [ ! -e "$baseline/Deflate.Middleware.dll" ]; then
    source=$(mktemp -d)
    git -C "$project/../.." archive "$commit" | tar -x -C "$source"
    # The runtime refuses a library whose version is below the one that the benchmark was built with.
    dotnet publish "$source/src/Deflate.Middleware" --configuration Release --output "$baseline" -p:Version=999.0.0 \
      --verbosity quiet --nologo --disable-build-servers >&2
    rm -rf "$source"
  fi
  shift 2
  set -- --baseline "$baseline" "$@"
fi

net11=$("$project/../net11.sh")
exec dotnet "$project/bin/Release/net10.0/Deflate.HttpBenchmark.dll" --net11 "$net11" --artifacts "$project/../../artifacts" "$@"
