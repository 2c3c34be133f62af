#!/bin/sh
# Server CPU and bytes for each response, beside the stock middleware. Needs wrk; takes about 5 minutes.
# Run it with --help for the arguments.
set -eu
project=$(dirname "$0")
dotnet build "$project" --configuration Release --verbosity quiet --nologo --disable-build-servers >&2
exec dotnet "$project/bin/Release/net10.0/Deflate.HttpBenchmark.dll" "$@"
